name: contamkit_mappabilityscore
description: Score one stretch of a reference's mappability, for the merge module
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
  - fasta:
      type: file
      description: The reference genome
      ontologies: []
  - shard:
      type: integer
      description: Which stretch, from 1
  - shards:
      type: integer
      description: How many there are. Or a list of that number and arguments, as plan.json has them
output:
  shard:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.mappability.${shard}-of-${count}.shard:
        type: file
        description: The stretch's scores
        pattern: '*.mappability.${shard}-of-${count}.shard'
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
