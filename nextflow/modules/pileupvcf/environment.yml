channels:
  - conda-forge
dependencies:
  - conda-forge::c-compiler=1.9.0
  - conda-forge::pip=25.1
  - conda-forge::python=3.11
  - pip:
      # contamkit is on no package index: pip builds the repository that holds this file.
      - "../../.. # contamkit==0.2.0"
