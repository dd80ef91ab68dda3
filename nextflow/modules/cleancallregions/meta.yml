name: contamkit_cleancallregions
description: Cut a panel's sites into regions for cleancall
keywords:
- contamination
- scatter
- cleancall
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
  - pieces:
      type: integer
      description: About how many regions. Each contig gets at least one
- - panel:
      type: string
      description: The base name of the panel (a prefix, a file or a catalogue name), or `[]`
  - panel_files:
      type: file
      description: Every file of the panel, or `[]` for a catalogue name
      ontologies: []
output:
  regions:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.regions.txt:
        type: file
        description: One region a line
        pattern: '*.regions.txt'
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
