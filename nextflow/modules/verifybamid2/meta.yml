name: contamkit_verifybamid2
description: Estimate contamination and ancestry with the model of verifyBamID2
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
  - pileup:
      type: file
      description: An evidence file, another pileup, or an alignment and its index as `[bam, bai]`
      ontologies: []
  - genotypes:
      type: file
      description: VCF or BCF of known genotypes, or `[]`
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
    pattern: '*.bed'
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
  error:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.verifybamid2.error.txt:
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
