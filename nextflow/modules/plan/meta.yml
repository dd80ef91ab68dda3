name: contamkit_plan
description: Check a samplesheet and decide which methods run for each sample
keywords:
- contamination
- samplesheet
- plan
tools:
- contamkit:
    description: Find, measure, trace and correct DNA contamination in sequenced samples
    doi: no DOI available
    licence:
    - MIT
    identifier: ''
input:
- - meta:
      type: map
      description: Groovy map with the `id` that names the task and its files
  - samplesheet:
      type: file
      description: The samplesheet, or a list of it and a PED file
      pattern: '*.{csv,tsv,xlsx}'
      ontologies: []
  - tools:
      type: string
      description: |
        Methods separated by commas, or `[]` for all that suit.
        Or a list of arguments, such as `['--tools=xcontam', '--trim=2']`
- - panel:
      type: string
      description: The base name of the panel (a prefix, a file or a catalogue name), or `[]`
  - panel_files:
      type: file
      description: Every file of the panel, or `[]` for a catalogue name
      ontologies: []
- - x_panel:
      type: string
      description: The base name of the X panel (a prefix, a file or a catalogue name), or `[]`
  - x_panel_files:
      type: file
      description: Every file of the X panel, or `[]` for a catalogue name
      ontologies: []
- unique:
    type: file
    description: BED of unique sequence, or `[]`
    pattern: '*.bed'
    ontologies: []
output:
  plan:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - plan.json:
        type: file
        description: Each sample with its steps, and the sheet's problems
        pattern: plan.json
        ontologies: []
  versions_contamkit:
  - - ${task.process}:
        type: string
        description: The process
    - contamkit:
        type: string
        description: The tool
    - contamkit --version | sed 's/contamkit //':
        type: eval
        description: Its version
topics:
  versions:
  - - ${task.process}:
        type: string
        description: The process
    - contamkit:
        type: string
        description: The tool
    - contamkit --version | sed 's/contamkit //':
        type: eval
        description: Its version
authors:
- the contamkit developers
