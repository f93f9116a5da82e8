PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLER := $(BIN)/python -m pip install
INSTALL := $(INSTALLER) --quiet --constraint constraints.txt --editable

.PHONY: demo tools test soak fuzz bench lint format screenshot pins

demo: $(VENV)/.demo
	@exec $(BIN)/cellwatch demo $(ARGS)

tools: $(VENV)/.dev node_modules/.package-lock.json

# The workers fill the cores already, so BLAS threads would only spin.
test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist worksteal $(ARGS)

soak: $(VENV)/.dev
	$(BIN)/pytest -m soak --capture=no $(ARGS)

# ARGS: seconds for each target, then the targets if not all.
fuzz: $(VENV)/.fuzz
	$(BIN)/python -m tests.fuzz $(or $(ARGS),60)

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

lint: tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	npm run --silent lint

format: tools
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format
	npm run --silent format

screenshot: $(VENV)/.dev
	$(BIN)/python -m docs.screenshot $(ARGS)

pins: $(VENV)/.dev
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cellwatch needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[broker]'
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ $(VENV)/.demo

$(VENV)/.fuzz $(VENV)/.bench: $(VENV)/.%: $(VENV)/.dev
	$(INSTALL) '.[$*]'
	touch $@

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund
