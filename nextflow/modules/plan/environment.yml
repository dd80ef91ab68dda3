channels:
  - conda-forge
dependencies:
  - conda-forge::c-compiler=1.9.0
  - conda-forge::pip=25.1
  - conda-forge::python=3.11
  - pip:
      # contamkit is on no package index. CONTAMKIT_SOURCE is the URL of this version:
      # git+https://HOST/contamkit@vVERSION, or file:///PATH of a clone or a wheel.
      - "contamkit[cloud] @ ${CONTAMKIT_SOURCE} # contamkit==0.2.0"
