PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin

.PHONY: run test lint lint-console format schema docs setup validators

run: setup
	$(BIN)/perdure serve

test: setup
	$(BIN)/pytest -n 3 --dist loadfile

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-console: setup node_modules/.installed
	$(BIN)/python -m tests.support.console_types > .tools/api.d.ts
	node_modules/.bin/tsc -p app/console
	node_modules/.bin/prettier --log-level warn --check app/console/static

format: setup
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

schema: setup
	$(BIN)/perdure schema > graphql/schema.graphql

docs: setup
	$(BIN)/python -m tests.support.reference

# The tools that tests judge exports by. pywb is under the GPL, so it is run and never imported.
validators: .tools/pywb/.installed .tools/wacz/.installed node_modules/.installed

node_modules/.installed: package-lock.json
	npm ci --silent
	touch $@

VERSION_pywb := 2.10.0
VERSION_wacz := 0.6.0

.tools/%/.installed: | $(UV)
	$(UV) venv --quiet --allow-existing --python $(PYTHON) $(@D)
	$(UV) pip install --quiet --compile-bytecode --python $(@D) '$*==$(VERSION_$*)' 'setuptools<81'
	touch $@

# Compiled like an installed package, so that no process has to do that as it starts.
setup: .venv/.synced
	@$(BIN)/python -m compileall -q app jobs migrations

.venv/.synced: pyproject.toml uv.lock | $(UV)
	$(UV) sync --locked --compile-bytecode --python $(PYTHON)
	touch $@

# uv gets an environment of its own, so that nothing is installed outside this folder.
$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
