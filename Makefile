PYTHON ?= python3
BIN := .venv/bin
# A strict editable install is a tree of links, which editors and mypy can follow. It is renewed
# whenever the list of source files changes.
INSTALL := $(BIN)/pip install -q --no-compile --config-settings editable_mode=strict -e
FILES := $(firstword $(shell find toolkit meshing problems -name '*.py' | sort | cksum))

.PHONY: demo test lint gmsh-libraries

demo: .venv/demo-$(FILES)
	$(BIN)/jumpset run burgers --set solver=finite-volume --budget 500 --no-store

# Many tests start Python afresh, and some mostly wait.
test: .venv/dev-$(FILES) gmsh-libraries
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist worksteal -q

lint: .venv/dev-$(FILES)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

gmsh-libraries: .venv/dev-$(FILES)
	@$(BIN)/python -c "import gmsh" 2>/dev/null || .ci/gmsh-libraries || true

.venv/demo-$(FILES): setup.cfg | $(BIN)/pip
	$(INSTALL) .
	rm -f .venv/demo-* .venv/dev-* && touch $@

.venv/dev-$(FILES): setup.cfg | $(BIN)/pip
	$(INSTALL) '.[dev]'
	rm -f .venv/demo-* .venv/dev-* && touch $@ .venv/demo-$(FILES)

$(BIN)/pip:
	$(PYTHON) -m venv .venv
