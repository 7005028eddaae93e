PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin
FORGE := .tools/conda-forge
AUTHORITIES := /etc/ssl/certs/ca-certificates.crt
IF_FROM_PYENV := import sys, sysconfig; built = sysconfig.get_config_var("CONFIG_ARGS"); \
  "pyenv" in built and "--enable-optimizations" not in built and print("python=%d.%d" % sys.version_info[:2])

.PHONY: run bench test test-quick test-install fuzz chaos lint lint-console format format-sample schema docs setup validators

run: setup
	$(BIN)/perdure serve

test: setup
	$(BIN)/pytest -n 3 --dist loadfile

# Leaves out the tests that start a browser, a worker or another program: see tests/support/slow.py.
test-quick: setup
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

# `make test` runs a short form. SEED=2 gives other inputs.
fuzz: setup
	$(BIN)/python -m tests.fuzz --seed $(or $(SEED),1)

# Apart from `test`, since it needs the package index.
test-install: setup
	$(BIN)/pytest --timeout=600 tests/install/check_installing.py

# For example: make bench ARGS="--only replay lists --runs 5". With ARGS, rendering is left out: it has flags of its own.
bench: setup .tools/pywb/.installed .tools/scrapy/.installed
	@$(BIN)/python -m benchmarks.speed $(ARGS)
	@$(if $(ARGS),true,$(BIN)/python -m benchmarks.rendering)

FAULTS ?= 200
SEED ?= 1

chaos: setup
	$(BIN)/python -m chaos --faults $(FAULTS) --seed $(SEED)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/deptry app jobs migrations

lint-console: setup node_modules/.installed
	$(BIN)/python -m tests.support.console_types > .tools/api.d.ts
	node_modules/.bin/tsc -p app/console
	node_modules/.bin/prettier --log-level warn --check app/console/static

format: setup
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

schema: setup
	$(BIN)/perdure schema > graphql/schema.graphql

# Writes the sample and the contract of the coming release into tests/formats/.
format-sample: setup
	$(BIN)/python -m tests.formats.make_sample

docs: setup
	$(BIN)/python -m tests.support.reference

# The tools that tests judge exports by. pywb, warc2zim, libzim and ReplayWeb.page are under the GPL or the AGPL,
# so they are run and never imported.
validators: .tools/replaywebpage/.installed .tools/cdx_toolkit/.installed
validators: .tools/pywb/.installed .tools/wacz/.installed .tools/warc2zim/.installed node_modules/.installed

node_modules/.installed: package-lock.json
	npm ci --silent
	touch $@

# Its built files alone: installing it would bring Electron's updater too.
.tools/replaywebpage/.installed:
	mkdir -p $(@D)
	cd $(@D) && tar -xf "$$(npm pack --silent replaywebpage@2.4.6)"
	touch $@

VERSION_cdx_toolkit := 0.9.39
VERSION_pywb := 2.10.0
VERSION_scrapy := 2.19.0
VERSION_wacz := 0.6.0

.tools/%/.installed: | $(UV)
	$(UV) venv --quiet --allow-existing --python $(PYTHON) $(@D)
	$(UV) pip install --quiet --compile-bytecode --python $(@D) '$*==$(VERSION_$*)' 'setuptools<81'
	touch $@

# Compiled like an installed package, so that no process has to do that as it starts.
# Each release of warc2zim runs on one version of Python only. If none is here, uv downloads one.
.tools/warc2zim/.installed: | $(UV)
	pyenv=$$(pyenv root 2>/dev/null || echo "$${PYENV_ROOT:-$$HOME/.pyenv}")/versions; \
	for python in 3.13 "$$pyenv"/3.13*/bin/python 3.12 "$$pyenv"/3.12*/bin/python 3.14 "$$pyenv"/3.14*/bin/python; do \
	  found=$$($(UV) python find --system --no-project "$$python" 2>/dev/null) && break; \
	done; \
	$(UV) venv --quiet --clear --no-project --python "$${found:-3.13}" $(@D)
	$(UV) pip install --quiet --compile-bytecode --python $(@D) 'warc2zim>=2.2,<2.4'
	touch $@

setup: .venv/.synced
	@$(BIN)/python -m compileall -q app jobs migrations

.venv/.synced: pyproject.toml uv.lock | $(UV) $(FORGE)/.tried
	$(UV) sync --locked --compile-bytecode --python $(or $(if $(PYTHON:python3=),,$(wildcard $(FORGE)/bin/python)),$(PYTHON))
	@for server in postgres valkey-server; do \
	  [ ! -e $(FORGE)/bin/$$server ] || ln -sf ../../$(FORGE)/bin/$$server $(BIN)/; \
	done
	touch $@

# conda-forge's builds of Postgres and Valkey, where micromamba can get them. Otherwise the wheels' serve.
# pyenv does not optimise its Pythons, which costs a tenth of the speed, so such a one is replaced too,
# by one that is made to trust the system's certificate authorities.
$(FORGE)/.tried: | $(UV)
	@if command -v micromamba >/dev/null; then \
	  python=$$([ ! -e $(AUTHORITIES) ] || $(PYTHON) -c '$(IF_FROM_PYENV)'); \
	  micromamba create --quiet --yes --root-prefix .tools/mamba --prefix "$$PWD/$(FORGE)" \
	    --override-channels -c conda-forge postgresql=18 valkey-server=9 $$python || rm -rf $(FORGE); \
	  [ ! -e $(FORGE)/bin/python ] || ln -sf $(AUTHORITIES) $(FORGE)/ssl/cacert.pem; \
	fi
	@mkdir -p $(@D) && touch $@

# uv gets an environment of its own, so that nothing is installed outside this folder.
$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
