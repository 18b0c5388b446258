PYTHON ?= python3
BIN := .venv/bin
# A strict editable install is a tree of links, which editors and mypy can follow. It is renewed
# whenever the list of source files changes.
INSTALL := $(BIN)/pip install -q --no-compile --config-settings editable_mode=strict -e
FILES := $(firstword $(shell find toolkit meshing problems -type f -not -path '*/__pycache__/*' | sort | cksum))
# Many tests start Python afresh, and some mostly wait.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist worksteal -q

.PHONY: demo test test-slow lint docs gmsh-libraries

demo: .venv/demo-$(FILES)
	$(BIN)/jumpset run tutorials/cases/reactor.py:Reactor --budget 120 --no-store

test: .venv/dev-$(FILES) gmsh-libraries
	$(PYTEST) -m "not slow"

test-slow: .venv/dev-$(FILES) gmsh-libraries
	$(PYTEST) -m slow

lint: .venv/dev-$(FILES)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/dev-$(FILES)
	$(BIN)/sphinx-build -q -E -W -c docs . build/docs
	cp build/docs/README.html build/docs/index.html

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
