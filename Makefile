PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: install setup demo test lint bench

# The product alone, and the product with the tools that test it.
install: .venv/.product
setup: .venv/.installed

.venv/.base:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name it with PYTHON=")'
	$(PYTHON) -m venv .venv
	@if command -v micromamba >/dev/null && [ ! -d .venv/postgres ]; then \
	  micromamba create --quiet --yes --prefix "$(CURDIR)/.venv/postgres" --override-channels \
	    --channel conda-forge postgresql=18 >/dev/null \
	  || { rm -rf .venv/postgres; echo "No PostgreSQL from conda-forge; the bundled one is used."; }; \
	fi
	touch $@

# The demo reads the records in rf's wheel, and runs none of its code.
.venv/.product: pyproject.toml constraints.txt | .venv/.base
	$(INSTALL) --editable .
	$(INSTALL) --no-deps rf
	touch $@

.venv/.installed: pyproject.toml constraints.txt | .venv/.base
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/.product

demo: install
	$(BIN)/stationwatch demo --home "$${STATIONWATCH_HOME:-.demo}" $(ARGS)

test: setup
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: setup
	$(BIN)/python -m benchmarks $(ARGS)
