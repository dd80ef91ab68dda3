name: contamkit_cleancall
description: Call a cohort's genotypes, corrected for contamination
keywords:
- contamination
- genotypes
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
  - samplesheet:
      type: file
      description: A sheet that names each sample's pileup as `results/ID.evidence`
      ontologies: []
  - ids:
      type: list
      description: Each pileup's sample, as the names of its results spell it
  - pileups:
      type: file
      description: Evidence files or other pileups, in the order of `ids`. Or bundles of `ID.evidence`, with no `ids`
      ontologies: []
  - region:
      type: string
      description: The region to call, or `[]` for all
- - panel:
      type: string
      description: The base name of the panel (a prefix, a file or a catalogue name), or `[]`
  - panel_files:
      type: file
      description: Every file of the panel, or `[]` for a catalogue name
      ontologies: []
- - refine:
      type: boolean
      description: Whether to use linkage between sites. Or a list of arguments, as plan.json has them
  - haplotypes:
      type: file
      description: A phased VCF to copy from, or `[]`
      ontologies: []
  - genetic_map:
      type: file
      description: A genetic map, or `[]`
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
