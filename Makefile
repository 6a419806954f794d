PYTHON ?= python3
# Runout has an environment to itself: where pandas is installed, pandera imports it and slows every command.
VENV ?= .venv
DEV ?= .venv-dev
PIP := -m pip install --quiet --constraint constraints.txt
# Without cached bytecode, every command that a test or a benchmark starts compiles Runout afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test quick lint docs figures benchmark

demo: install
	$(VENV)/bin/runout demo demo-book

install: $(VENV)/installed

# Three workers keep two cores busy, since the tests of servers spend much of their time waiting.
test: $(DEV)/installed-dev
	$(DEV)/bin/python -m pytest -n 3 --dist loadgroup --no-loadscope-reorder

quick: $(DEV)/installed-dev
	$(DEV)/bin/python -m pytest -n 2 --dist loadgroup -m "not slow"

lint: $(DEV)/installed-dev
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports

docs: $(DEV)/installed-dev
	$(DEV)/bin/python -m runout.reference docs

# Rewrites the output and the worked figures that the manual quotes. Read the diff before you commit it.
figures: docs
	REFRESH_FIGURES=1 $(DEV)/bin/python -m pytest tests/runout/test_demo_and_manual.py tests/runout/test_manual_figures.py

benchmark: install $(DEV)/installed-dev
	$(DEV)/bin/python $(PIP) --editable ".[benchmarks]"
	RUNOUT_PYTHON=$(abspath $(VENV))/bin/python $(DEV)/bin/python -m benchmarks.speed $(PARTS)
	$(DEV)/bin/python -m benchmarks.ranges

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python $(PIP) --editable .
	touch $@

$(DEV)/installed-dev: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(DEV)
	$(DEV)/bin/python $(PIP) --editable ".[dev,dask]"
	touch $@
