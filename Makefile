PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup demo test lint bench

setup: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name it with PYTHON=")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@if command -v micromamba >/dev/null && [ ! -d .venv/postgres ]; then \
	  micromamba create --quiet --yes --prefix "$(CURDIR)/.venv/postgres" --override-channels \
	    --channel conda-forge postgresql=18 >/dev/null \
	  || { rm -rf .venv/postgres; echo "No PostgreSQL from conda-forge; the bundled one is used."; }; \
	fi
	touch $@

demo: setup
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
