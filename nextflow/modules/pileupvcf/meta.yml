name: contamkit_pileupvcf
description: Read a VCF's allele depths once, into an evidence file for each of its samples
keywords:
- contamination
- vcf
- allele depth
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
  - vcf:
      type: file
      description: A VCF, gVCF or BCF with allele depths
      pattern: '*.{vcf,vcf.gz,bcf}'
      ontologies: []
  - prefixes:
      type: map
      description: For each sample that is wanted, the start of its files' paths
- - panel:
      type: string
      description: The base name of the panel (a prefix, a file or a catalogue name), or `[]`
  - panel_files:
      type: file
      description: Every file of the panel, or `[]` for a catalogue name
      ontologies: []
output:
  evidence:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - '**.evidence':
        type: file
        description: Each sample's depths at its variants
        pattern: '*.evidence'
        ontologies: []
  json:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - '**.pileup.json':
        type: file
        description: The result
        pattern: '*.pileup.json'
        ontologies: []
  error:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - '**.pileup.error.txt':
        type: file
        description: Why a sample could not be read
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
