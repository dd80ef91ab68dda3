# Each target does its own set-up, in .venv.
PYTHON ?= python3
OUTDIR ?= results/demo
# Extra arguments for pytest, and an extra profile for the Nextflow demo, such as podman.
PYTEST_ARGS ?=
PROFILE ?=
# Some of the benchmarks or of the validation, such as `reading.bam`. Default: all.
PARTS ?=
# For `make images`: docker or podman (default: whichever works), the image to start from, and the
# registry in the images' names.
ENGINE ?=
BASE ?=
REGISTRY ?= localhost
# Through the environment, so that the shell never parses a path.
export OUTDIR ENGINE BASE REGISTRY

BIN := $(CURDIR)/.venv/bin
INSTALL := .venv/bin/python -m pip install --quiet $(addprefix -c requirements/,build.txt runtime.txt dev.txt)
# An editable install follows changes to Python files by itself, but not changes to these.
BUILD_INPUTS := pyproject.toml setup.py requirements/runtime.txt \
	$(shell find shared tools -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
comma := ,

.PHONY: help demo demo-nextflow test lint generate images bench validate

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{printf "make %-15s%s\n", $$1, $$2}'

demo: .venv/installed ## Simulate a cohort and check it, into OUTDIR
	.venv/bin/contamkit demo --outdir "$$OUTDIR"

demo-nextflow: .venv/installed ## The same cohort through Nextflow
	PATH="$(BIN):$$PATH" "$$(command -v nextflow || echo nextflow/engine/nextflow)" \
		run ./main.nf -profile test$(if $(PROFILE),$(comma)$(PROFILE)) --outdir "$$OUTDIR"

test: .venv/installed-dev ## Run the tests
	PATH="$(BIN):$$PATH" .venv/bin/python -m pytest --numprocesses auto --maxprocesses 4 \
		--dist loadfile $(PYTEST_ARGS)

lint: .venv/installed-dev ## Check style, types and the layers of imports
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

generate: .venv/installed ## Carry the version, schemas and settings to the files that repeat them
	.venv/bin/python scripts/generate.py

bench: .venv/installed-dev ## Measure speed and memory
	.venv/bin/python -m tests.benchmarks $(PARTS)

validate: .venv/installed-dev ## Rerun the papers' experiments, into docs/validation.md
	.venv/bin/python -m tests.validation $(PARTS)

images: ## Build each tool's container image
	containers/build

.venv/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo 'error: contamkit needs Python 3.11 or newer. Name one: make PYTHON=python3.11' >&2; exit 1; }
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: $(BUILD_INPUTS) | .venv/bin/python
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: $(BUILD_INPUTS) requirements/dev.txt | .venv/bin/python
	$(INSTALL) --editable '.[dev]'
	touch .venv/installed $@
