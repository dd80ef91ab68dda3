name: contamkit_sources
description: Find who contaminated whom, and which samples are the same person
keywords:
- contamination
- cohort
- duplicates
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
  - results:
      type: file
      description: The samples' results, or bundles of them
      ontologies: []
  - plan:
      type: file
      description: The plan, which tells the samples of one patient, or `[]`
      ontologies: []
  - ids:
      type: list
      description: Each pileup's sample, as the names of its results spell it
  - pileups:
      type: file
      description: Evidence files or other pileups, in the order of `ids`. Or bundles of `ID.evidence`, with no `ids`
      ontologies: []
- - panel:
      type: string
      description: The base name of the panel (a prefix, a file or a catalogue name), or `[]`
  - panel_files:
      type: file
      description: Every file of the panel, or `[]` for a catalogue name
      ontologies: []
- unique:
    type: file
    description: BED of unique sequence, or `[]`
    ontologies: []
output:
  json:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.sources.json:
        type: file
        description: Each contaminated sample's source, and the duplicates
        pattern: '*.sources.json'
        ontologies: []
  pairs:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.pairs.tsv:
        type: file
        description: The related pairs and the declared ones, with their kinship
        pattern: '*.pairs.tsv'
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
