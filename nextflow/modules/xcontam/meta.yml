name: contamkit_xcontam
description: Estimate a male's contamination from his X chromosome
keywords:
- contamination
- ancient DNA
- xcontam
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
      description: Every file of the panel, or `[]` for a catalogue name. Any others are staged in `panel/` too
      ontologies: []
- unique:
    type: file
    description: BED of unique sequence, or `[]`
    ontologies: []
- method:
    type: string
    description: two-consensus, one-consensus or joint; or `[]` for the first
output:
  json:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.xcontam.json:
        type: file
        description: The result
        pattern: '*.xcontam.json'
        ontologies: []
  contaminationx:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.contaminationX.txt:
        type: file
        description: The estimate, as contaminationX writes it
        pattern: '*.contaminationX.txt'
        ontologies: []
  eager_table:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.nuclear_contamination.txt:
        type: file
        description: ANGSD's figures, as nf-core/eager writes them
        pattern: '*.nuclear_contamination.txt'
        ontologies: []
  eager_multiqc:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.nuclear_contamination_mqc.json:
        type: file
        description: The same, for MultiQC
        pattern: '*.nuclear_contamination_mqc.json'
        ontologies: []
  error:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.xcontam.error.txt:
        type: file
        description: Why the sample failed. Written only under the pipeline's `ext.args2`; without it
          the task fails
        pattern: '*.xcontam.error.txt'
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
