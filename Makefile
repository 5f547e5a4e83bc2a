PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# make bench DATA=folder ONLY="scale driver"
DATA ?=
ONLY ?=
TESTS ?=
SITE ?= build/site

.PHONY: run paper test test-slow test-lowest lint docs tutorials bench lock

run: $(VENV)/installed
	$(BIN)/kcd3s-run jobs/quick.yaml
	$(BIN)/kcd3s report results/quick

paper: $(VENV)/installed
	for grid in paper optimal blocking generality guarantees; do \
		$(BIN)/kcd3s-run jobs/$$grid.yaml && $(BIN)/kcd3s report results/$$grid || exit; \
	done

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n 2 -m "not slow" $(TESTS)

# Ray clusters, Slurm, browsers, fuzzing, and the longer checks against reference data.
test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -q -m slow $(TESTS)

# With the oldest release of each dependency that pyproject.toml allows. Needs Python 3.11.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) .ci/lowest.py >.venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet --disable-pip-version-check -c .venv-lowest/lowest.txt -e ".[test]"
	.venv-lowest/bin/pytest -q -n 2 -m "not slow" $(TESTS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . $(SITE)

# Runs the notebooks in a scratch folder, and stores them with their new outputs.
tutorials: $(VENV)/installed-dev
	$(BIN)/python -m tests.tutorials

bench: $(VENV)/installed-dev
	$(BIN)/python -m tests.bench $(if $(DATA),--data "$(DATA)") $(ONLY)

# Needs uv.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[gis,pandas]"
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/installed
