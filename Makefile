# Every target installs what it needs into .venv. Pass flags as in: make run ARGS="sales.csv"
PYTHON ?= python3
BIN := .venv/bin
# uv installs several times faster than pip, where it is at hand.
UV ?= $(shell command -v uv)
INSTALLER := $(if $(UV),$(UV) pip install --python $(BIN)/python,$(BIN)/python -m pip install)
INSTALL := $(INSTALLER) --quiet --constraint constraints.txt --editable
PYTEST := $(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal
COMPILE := $(BIN)/python -c "from mpchoice.assortment.search.parametric import load_kernels; load_kernels()"

.PHONY: run ui install install-dev kernels test test-slow lint docs benchmark pins

run: install
	$(BIN)/mpchoice run $(ARGS)

ui: install
	$(BIN)/mpchoice ui $(ARGS)

install: .venv/installed

install-dev: .venv/installed-dev

# Once, or each of the tests' processes would compile them.
kernels: .venv/installed-dev
	$(COMPILE)

test: kernels
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: kernels
	$(PYTEST) -m slow $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in build/site. A broken link fails it.
docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/site
	@echo "Open build/site/index.html"

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

# Rewrite constraints.txt with the newest versions that fit pyproject.toml.
pins: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --upgrade --upgrade-strategy eager --editable ".[dask,dev]"
	$(BIN)/python -m pip list --format freeze --exclude mpchoice --exclude pip > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
	'mpchoice needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12')"
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv. This takes a few minutes, once."
	$(INSTALL) .
	$(COMPILE)
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, with the development tools. This takes a few minutes, once."
	$(INSTALL) ".[dask,dev]"
	@touch $@ .venv/installed
