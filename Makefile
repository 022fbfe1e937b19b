# Every target makes its own virtual environment first. Needs Python 3.11 or later, and a C compiler for speed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The kernel is built by the install, with numbers from its Python twin, so a change to either installs again.
INSTALL_INPUTS := pyproject.toml setup.py $(shell find cext edge/gustline_edge/retrieval edge/gustline_edge/formats \
	\( -name '*.[ch]' -o -name '*.py' \) ! -name definitions.h)

.PHONY: demo test lint docs pictures bench mutants clean

demo: $(VENV)/installed
	$(BIN)/gustline demo

# The tests start hundreds of processes. Each would otherwise compile the source, and keep idle threads spinning.
test: $(VENV)/installed-dev
	$(BIN)/python -m compileall -q edge host hw_sim
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build

pictures: $(VENV)/installed-dev
	$(BIN)/python -m tests.tutorials

bench: $(VENV)/installed-bench $(VENV)-peers/installed
	$(BIN)/python -m compileall -q edge host hw_sim
	$(BIN)/python -m tests.bench.peers $(VENV)-peers/bin/python
	$(BIN)/python -m tests.bench.many_files
	$(BIN)/python -m tests.bench.tables
	$(BIN)/python -m tests.bench.assessment $(VENV)-peers/bin/python
	$(BIN)/python -m tests.bench.year
	$(BIN)/python -m tests.bench.fleet
	$(BIN)/python -m tests.bench.board
	$(BIN)/python -m tests.bench.spoilt_rays
	$(BIN)/python -m tests.bench.point_values

mutants: $(VENV)/installed-bench
	$(BIN)/python -m tests.mutation

clean:
	rm -rf $(VENV) $(VENV)-peers build dist gustline-demo *.egg-info edge/gustline_edge/_kernel*

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(INSTALL_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(INSTALL_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed

$(VENV)/installed-docs: $(INSTALL_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@ $(VENV)/installed

$(VENV)/installed-bench: $(INSTALL_INPUTS) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev,bench]'
	touch $@ $(VENV)/installed-dev $(VENV)/installed

# brightwind holds pandas below 3, so the peers live apart.
$(VENV)-peers/installed:
	$(PYTHON) -m venv $(VENV)-peers
	$(VENV)-peers/bin/pip install --quiet doppy brightwind
	touch $@
