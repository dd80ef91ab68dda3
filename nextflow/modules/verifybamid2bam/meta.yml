name: contamkit_verifybamid2bam
description: Estimate contamination and ancestry from an alignment, with the inputs of nf-core's verifybamid2
  module
keywords:
- contamination
- ancestry
- verifybamid2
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
      description: A BAM or CRAM file
      pattern: '*.{bam,cram}'
      ontologies: []
  - bai:
      type: file
      description: Its index, or `[]`
      pattern: '*.{bai,csi,crai}'
      ontologies: []
- - svd_ud:
      type: file
      description: The panel's .UD file, or `[]`
      pattern: '*.UD'
      ontologies: []
  - svd_mu:
      type: file
      description: Its .mu file, with the same prefix
      pattern: '*.mu'
      ontologies: []
  - svd_bed:
      type: file
      description: Its .bed file, with the same prefix
      pattern: '*.bed'
      ontologies: []
- refvcf:
    type: file
    description: A VCF with allele frequencies, used if there is no .UD file, or `[]`
    ontologies: []
- references:
    type: file
    description: The FASTA, with or without its indexes, or `[]`
    ontologies: []
output:
  json:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.verifybamid2.json:
        type: file
        description: The result
        pattern: '*.verifybamid2.json'
        ontologies: []
  self_sm:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.selfSM:
        type: file
        description: The estimate, as verifyBamID writes it
        pattern: '*.selfSM'
        ontologies: []
  ancestry:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.Ancestry:
        type: file
        description: Both people's PC coordinates
        pattern: '*.Ancestry'
        ontologies: []
  log:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.log:
        type: file
        description: The summary that the command prints
        pattern: '*.log'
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
