name: contamkit_mappabilitymerge
description: Join a reference's scored stretches into its track and its unique regions
keywords:
- contamination
- reference
- mappability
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
  - shards:
      type: file
      description: Every shard of one reference
      ontologies: []
output:
  json:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.mappability-score.json:
        type: file
        description: The unique bases of each contig
        pattern: '*.mappability-score.json'
        ontologies: []
  unique:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.unique.bed:
        type: file
        description: The unique regions
        pattern: '*.unique.bed'
        ontologies: []
  bedgraph:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.mappability.bedgraph.gz:
        type: file
        description: The scores
        pattern: '*.mappability.bedgraph.gz'
        ontologies: []
  bigwig:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.mappability.bw:
        type: file
        description: The scores, as a bigWig
        pattern: '*.mappability.bw'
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
