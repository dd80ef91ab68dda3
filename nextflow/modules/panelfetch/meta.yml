name: contamkit_panelfetch
description: Download a panel of the catalogue, for every genome build that it has
keywords:
- contamination
- panel
- download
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
  - name:
      type: string
      description: A name from `contamkit panel list`
output:
  panel_files:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - panel/*:
        type: file
        description: The files, for another module's panel input with the same name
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
