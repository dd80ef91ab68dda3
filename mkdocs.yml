site_name: contamkit
site_description: Find, measure, trace and correct DNA contamination in sequenced samples

nav:
  - Home: index.md
  - tutorial.md
  - Recipes:
      - recipes/cloud.md
      - recipes/tumour-normal.md
      - recipes/ancient-dna.md
      - recipes/prenatal-trio.md
      - recipes/vcf-only.md
      - recipes/own-pipeline.md
  - troubleshooting.md
  - switching.md
  - Cohorts:
      - pipeline.md
      - clouds.md
      - modules.md
      - cohort.md
      - families.md
  - Methods:
      - verifybamid2.md
      - vcf.md
      - contest.md
      - xcontam.md
      - mappability.md
      - cleancall.md
      - errors.md
  - Files:
      - samplesheet.md
      - reads.md
      - panels.md
      - genotypes.md
      - outputs.md
      - simulate.md
  - Reference:
      - reference/commands.md
      - reference/warnings.md
      - reference/parameters.md
      - reference/python.md
  - About:
      - validation.md
      - performance.md
      - architecture.md
      - citations.md

theme:
  name: material
  # The site asks no other host for anything.
  font: false
  features: [content.code.copy, navigation.footer]

extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [shared, tools]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            docstring_section_style: list
            members: false
