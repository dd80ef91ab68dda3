name: contamkit_report
description: Summarise a cohort, with one verdict for each sample
keywords:
- contamination
- cohort
- report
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
      description: Results and error files of the samples, or bundles of them, and the sources module's result
      pattern: '*.{json,error.txt}'
      ontologies: []
  - plan:
      type: file
      description: The plan, by which samples without a result are named, or `[]`
      pattern: plan.json
      ontologies: []
- threshold:
    type: float
    description: The fraction above which a sample is contaminated, or `[]` for the default
output:
  summary:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - summary.tsv:
        type: file
        description: One row for each sample
        pattern: summary.tsv
        ontologies: []
  plan:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - plan.json:
        type: file
        description: The plan that the summary follows
        pattern: plan.json
        ontologies: []
  json:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - cohort.json:
        type: file
        description: The verdicts, for programs
        pattern: cohort.json
        ontologies: []
  html:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - report.html:
        type: file
        description: The report
        pattern: report.html
        ontologies: []
  multiqc:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - multiqc/*_mqc.json:
        type: file
        description: Content for MultiQC
        pattern: '*_mqc.json'
        ontologies: []
  calling_sheet:
  - - meta:
        type: map
        description: Groovy map with the `id` that names the task and its files
    - calling.csv:
        type: file
        description: A sheet for the cleancall module
        pattern: calling.csv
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
