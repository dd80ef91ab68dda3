name: contamkit_bundle
description: Pack many small files into one, for a task of the whole cohort to stage
keywords:
- contamination
- cohort
- archive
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
  - names:
      type: list
      description: Each member's name in the bundle
  - members:
      type: file
      description: The files, in the order of `names`
      ontologies: []
output:
  bundle:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - ${prefix}.bundle.tar:
        type: file
        description: A tar file that the sources, report, cleancall and outliers modules take
        pattern: '*.bundle.tar'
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
