name: contamkit_contest
description: Estimate contamination from known genotypes or a matched normal, as ContEst does
keywords:
- contamination
- tumour
- contest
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
  - pileup:
      type: file
      description: An evidence file, another pileup, or an alignment and its index as `[bam, bai]`
      ontologies: []
  - genotypes:
      type: file
      description: VCF or BCF of known genotypes, or `[]`
      ontologies: []
  - normal:
      type: file
      description: The matched normal's reads, in any of those forms, or `[]`
      ontologies: []
  - sample:
      type: string
      description: |
        The sample's name in the results, or `[]` for the name in the input.
        Or a list of arguments, as plan.json has them for the step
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
    - ${prefix}.contest.json:
        type: file
        description: The result
        pattern: '*.contest.json'
        ontologies: []
  contest_table:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.contest.txt:
        type: file
        description: The estimate, as ContEst writes it
        pattern: '*.contest.txt'
        ontologies: []
  contamination_table:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.contamination.table:
        type: file
        description: The estimate, for GATK's FilterMutectCalls. Absent without an estimate
        pattern: '*.contamination.table'
        ontologies: []
  error:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.contest.error.txt:
        type: file
        description: Why the sample failed. Written only under the pipeline's `ext.args2`; without it
          the task fails
        pattern: '*.contest.error.txt'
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
