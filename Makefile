# Each target does its own set-up, in .venv.
PYTHON ?= python3
OUTDIR ?= results/demo
# Extra arguments for pytest, and an extra profile for the Nextflow demo, such as podman.
PYTEST_ARGS ?=
PROFILE ?=
# SLOW=1 adds the tests that `make test` leaves to .ci/run.
SLOW ?=
# Some of the benchmarks or of the validation, such as `reading.bam`. Default: all.
PARTS ?=
# For `make images`: docker or podman (default: whichever works), the image to start from, the
# registry in the images' names, and their platform (default: linux/amd64, or this machine's for localhost).
ENGINE ?=
BASE ?=
REGISTRY ?= localhost
PLATFORM ?=
# Through the environment, so that the shell never parses a path.
export OUTDIR ENGINE BASE REGISTRY PLATFORM

# LOWEST=1 takes the oldest versions that pyproject.toml allows, in an environment of its own.
VENV := .venv$(if $(LOWEST),-lowest)
PINS := $(if $(LOWEST),build lowest,build runtime cloud dev docs)
BIN := $(CURDIR)/$(VENV)/bin
INSTALL := $(VENV)/bin/python -m pip install --quiet $(PINS:%=-c requirements/%.txt)
# An editable install follows changes to Python files by itself, but not changes to these.
BUILD_INPUTS := pyproject.toml setup.py requirements/runtime.txt \
	$(shell find shared tools -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
comma := ,

.PHONY: help demo demo-nextflow test lint generate docs images push bench validate

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{printf "make %-15s%s\n", $$1, $$2}'

demo: $(VENV)/installed ## Simulate a cohort and check it, into OUTDIR
	$(VENV)/bin/contamkit demo --outdir "$$OUTDIR"

demo-nextflow: $(VENV)/installed ## The same cohort through Nextflow
	PATH="$(BIN):$$PATH" "$$(command -v nextflow || echo nextflow/engine/nextflow)" \
		run ./main.nf -profile test$(if $(PROFILE),$(comma)$(PROFILE)) --outdir "$$OUTDIR"

test: $(VENV)/installed-dev ## Run the quick tests
	@# The tests start thousands of commands, and Python may be told not to cache its bytecode.
	@$(VENV)/bin/python -m compileall -q shared tools
	PATH="$(BIN):$$PATH" $(VENV)/bin/python -m pytest --numprocesses auto --maxprocesses 4 \
		--dist loadfile --no-loadscope-reorder $(if $(SLOW),--slow) $(PYTEST_ARGS)

lint: $(VENV)/installed-dev ## Check style, types and the layers of imports
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

generate: $(VENV)/installed ## Write the schemas, the reference pages and all else that repeats the code
	$(VENV)/bin/python scripts/generate.py

docs: $(VENV)/installed-docs ## Build the manual's site, into site/
	NO_MKDOCS_2_WARNING=1 $(VENV)/bin/mkdocs build --strict

bench: $(VENV)/installed-dev ## Measure speed and memory
	$(VENV)/bin/python -m tests.benchmarks $(PARTS)

validate: $(VENV)/installed-dev ## Rerun the papers' experiments, into docs/validation.md
	$(VENV)/bin/python -m tests.validation $(PARTS)

images: ## Build each tool's container image
	containers/build

push: ## Push those images to REGISTRY
	containers/build push

$(VENV)/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo 'error: contamkit needs Python 3.11 or newer. Name one: make PYTHON=python3.11' >&2; exit 1; }
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/installed: $(BUILD_INPUTS) | $(VENV)/bin/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/installed-dev: $(BUILD_INPUTS) requirements/cloud.txt requirements/dev.txt | $(VENV)/bin/python
	$(INSTALL) --editable '.[cloud,dev]'
	touch $(VENV)/installed $@

$(VENV)/installed-docs: requirements/docs.txt | $(VENV)/bin/python
	$(INSTALL) -r requirements/docs.txt
	touch $@
