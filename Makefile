# Every target sets up what it needs in .venv. Pass options to the run as in: make run ARGS="--out results"
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs notebooks benchmark

run: .venv/base
	$(BIN)/globalflux run $(ARGS)

test: .venv/dev
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: .venv/dev
	$(BIN)/python -m tools.reference
	$(BIN)/mkdocs build --strict

notebooks: .venv/dev
	$(BIN)/python -m tools.notebooks

benchmark: .venv/dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "globalflux needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/pip
	@echo "Installing globalflux into .venv; this takes a minute or two, once."
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	@echo "Installing globalflux and its test tools into .venv; this takes a few minutes, once."
	$(BIN)/pip install --quiet --editable ".[dev]"
	@touch $@ .venv/base
