PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint benchmark

# Each demo takes the first free folder of results, results-2, results-3, ...
demo: $(VENV)/.with-test
	@out=results; n=1; while [ -e $$out ]; do n=$$((n + 1)); out=results-$$n; done; \
	set -x; $(BIN)/nyanza run lake-victoria --out $$out

test: $(VENV)/.with-test
	$(BIN)/python -m pytest -q -n auto

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.with-benchmark
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python benchmarks/engines.py
	$(BIN)/python benchmarks/product.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Nyanza needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@
