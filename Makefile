# `make lab` and `make test` need only Python 3.11 or newer. Both build .venv on first use.
PYTHON ?= python3
VENV ?= .venv
# Extra arguments, as in `make test PYTEST_ARGS=tests/core` or `make lab LAB_ARGS=--no-browser`.
PYTEST_ARGS ?=
LAB_ARGS ?=

BIN := $(VENV)/bin
FIRST_NOTEBOOK := notebooks/01_first_look.ipynb
# Even an editable install copies the plugin, so a change to it needs a new install.
INSTALL_INPUTS := pyproject.toml hatch_build.py $(wildcard fd_widgets/labextension/*.json fd_widgets/labextension/static/*)
# JupyterLab refuses to start as root, as it runs in most containers, unless told to.
AS_ROOT := $(if $(filter 0,$(shell id -u)),--allow-root)
PAGES := build/pages
RUN_NOTEBOOKS := $(addprefix $(PAGES)/,$(wildcard notebooks/[0-9]*.ipynb))
SOURCES = $(shell find fd_core fd_widgets -type f ! -name '*.pyc')

.PHONY: lab test lint check-installs site

# On PATH, so that `fd-decompress` works in JupyterLab's terminals and cells.
lab: export PATH := $(abspath $(BIN)):$(PATH)
lab: $(VENV)/.installed-lab
	$(BIN)/jupyter-lab --LabApp.default_url=/lab/tree/$(FIRST_NOTEBOOK) $(AS_ROOT) $(LAB_ARGS)

# Two workers with one BLAS thread each. A file's tests stay together, to share their fixtures.
test: lint
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile $(PYTEST_ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Slow: builds several clean environments from the last commit. See CONTRIBUTING.md.
check-installs: $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest tests/browser/check_installs.py $(PYTEST_ARGS)

# The manual and the tutorials, with their outputs, as pages that need no kernel and no network.
site: $(VENV)/.installed-site $(RUN_NOTEBOOKS)
	rm -rf $(PAGES)/docs build/doctrees build/site
	cp -R docs LICENSE CONTRIBUTING.md $(PAGES)
	cp README.md $(PAGES)/index.md
	$(BIN)/python -m sphinx --quiet --conf-dir docs/site --doctree-dir build/doctrees $(PAGES) build/site
	@echo "Open build/site/index.html"

$(PAGES)/notebooks/%.ipynb: notebooks/%.ipynb $(SOURCES) | $(VENV)/.installed-site
	$(BIN)/python -m nbconvert --to notebook --execute --ExecutePreprocessor.store_widget_state=False \
		--Exporter.preprocessors=nbconvert.preprocessors.CoalesceStreamsPreprocessor --output-dir $(@D) $<

$(VENV)/.installed-%: $(INSTALL_INPUTS) | $(BIN)/pip
	$(BIN)/python -m pip install --editable ".[$*]"
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "Python 3.11 or newer is needed. Name one, as in: make $(MAKECMDGOALS) PYTHON=python3.12"; \
		exit 1; }
	$(PYTHON) -m venv $(VENV)
