PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs promises pins

run: .venv/installed
	$(BIN)/cnl app $(ARGS)

# Without the reordering, the slow browser tests start early instead of last.
test: .venv/installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python docs/make_api.py --check

# After a change to a public docstring or signature.
docs: .venv/installed
	$(BIN)/python docs/make_api.py

# After adding a public name, argument, column or flag.
promises: .venv/installed
	$(BIN)/python -m tests.surface

# After a change of dependencies in pyproject.toml. Needs uv.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make pins" --quiet -o requirements.txt

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@
