name: contamkit_simulate
description: Simulate the demo's cohort, with known contamination
keywords:
- contamination
- simulation
- demo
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
  - seed:
      type: integer
      description: Seed of all random draws
output:
  cohort:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - simulated:
        type: directory
        description: Reference, panel, alignments, samplesheet and truth
        pattern: simulated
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
