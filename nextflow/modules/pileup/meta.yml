name: contamkit_pileup
description: Read an alignment once, at the sites of the panels, into a small evidence file
keywords:
- contamination
- pileup
- bam
- cram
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
  - bam:
      type: file
      description: BAM or CRAM, a list of them for one sample's lanes, or `[]` to read it from `urls`
      pattern: '*.{bam,cram}'
      ontologies: []
  - index:
      type: file
      description: Its index, or `[]`. Lanes need none
      pattern: '*.{bai,crai,csi}'
      ontologies: []
  - urls:
      type: list
      description: The URLs of an alignment and its index, to be read in place, or `[]`
  - sample:
      type: string
      description: |
        The sample's name in the results, or `[]` for the name in the input.
        Or a list of arguments, as plan.json has them for the step
- - meta2:
      type: map
      description: Groovy map that names the reference
  - fasta:
      type: file
      description: The reference, which CRAM needs for an X panel or for lanes, or `[]`
      ontologies: []
  - fasta_indexes:
      type: file
      description: Its indexes, or `[]`
      pattern: '*.{fai,gzi}'
      ontologies: []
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
- targets:
    type: file
    description: BED of the captured regions, or `[]`
    pattern: '*.bed'
    ontologies: []
output:
  evidence:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.evidence:
        type: file
        description: The bases at each site
        pattern: '*.evidence'
        ontologies: []
  json:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.pileup.json:
        type: file
        description: The result
        pattern: '*.pileup.json'
        ontologies: []
  error:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.pileup.error.txt:
        type: file
        description: Why the sample failed. Written only under the pipeline's `ext.args2`; without it
          the task fails
        pattern: '*.error.txt'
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
