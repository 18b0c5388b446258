PYTHON ?= python3
DEMO := .venv/demo
DEV := .venv/dev

.PHONY: demo test lint

demo: $(DEMO)/ready
	$(DEMO)/bin/jumpset run burgers --set solver=finite-volume --budget 500 --no-store

test: $(DEV)/ready
	OPENBLAS_NUM_THREADS=1 $(DEV)/bin/pytest -n 2 -q

# mypy cannot follow the folders' mapping in setup.cfg, so it checks an installed copy.
lint: $(DEV)/ready
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	rm -rf build
	$(DEV)/bin/pip install -q --no-deps --target build/typed .
	cd build/typed && $(abspath $(DEV))/bin/mypy --config-file ../../pyproject.toml -p jumpset

$(DEMO)/ready: setup.cfg
	$(PYTHON) -m venv $(DEMO)
	$(DEMO)/bin/pip install -q --no-compile -e .
	touch $@

$(DEV)/ready: setup.cfg
	$(PYTHON) -m venv $(DEV)
	$(DEV)/bin/pip install -q --no-compile -e '.[dev]'
	touch $@
