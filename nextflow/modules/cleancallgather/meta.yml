name: contamkit_cleancallgather
description: Join cleancall's regions into one VCF
keywords:
- contamination
- gather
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
      type: file
      description: Each region's VCF and JSON result
      ontologies: []
output:
  json:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.cleancall.json:
        type: file
        description: The result
        pattern: '*.cleancall.json'
        ontologies: []
  vcf:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.vcf.gz:
        type: file
        description: The genotypes
        pattern: '*.vcf.gz'
        ontologies: []
  tbi:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.vcf.gz.tbi:
        type: file
        description: Their index
        pattern: '*.vcf.gz.tbi'
        ontologies: []
  csi:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.vcf.gz.csi:
        type: file
        description: Their index, where a contig is too long for the other kind
        pattern: '*.vcf.gz.csi'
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
