name: contamkit_mappabilityoutliers
description: Find the samples whose screen stands out from their cohort's
keywords:
- contamination
- cohort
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
  - results:
      type: file
      description: The screen's JSON results, or bundles of them
      ontologies: []
output:
  table:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.mappability-outliers.tsv:
        type: file
        description: Each sample's standing in each screen
        pattern: '*.mappability-outliers.tsv'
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
