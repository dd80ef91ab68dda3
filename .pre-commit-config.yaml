# The hooks run the versions that `make lint` installs, so run that once first.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format
        language: system
        types: [python]
      - id: generate
        name: generated files are current
        entry: .venv/bin/python scripts/generate.py
        language: system
        files: ^(shared/|tools/|scripts/|pyproject\.toml$|nextflow_schema\.json$)
        pass_filenames: false
