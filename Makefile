PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin

.PHONY: run test lint format schema docs setup

run: setup
	$(BIN)/perdure serve

test: setup
	$(BIN)/pytest -n 3 --dist loadfile

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: setup
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

schema: setup
	$(BIN)/perdure schema > graphql/schema.graphql

docs: setup
	$(BIN)/python -m tests.support.reference

setup: .venv/.synced

.venv/.synced: pyproject.toml uv.lock | $(UV)
	$(UV) sync --locked --compile-bytecode --python $(PYTHON)
	touch $@

# uv gets an environment of its own, so that nothing is installed outside this folder.
$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
