PYTHON ?= python3
PLATFORM ?= windows
VERSION ?= 3.11
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
PYTEST := $(BIN)/pytest --numprocesses 2 --dist worksteal
# Containers often set this, and then each process that a test starts compiles the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo workbench test test-slow test-windows bundle lint docs

demo: .venv/.installed
	$(BIN)/mncp brief examples/theater --db demo/mncp.duckdb \
		--report demo/report.html --report demo/report.xlsx

workbench: .venv/.installed demo/workspace/mncp.duckdb
	$(BIN)/mncp workbench --workspace demo/workspace

demo/workspace/mncp.duckdb: | .venv/.installed
	mkdir -p $(@D)/reference
	cp examples/theater/mncp.toml $(@D)
	cp $(addprefix examples/theater/,distances.csv capacities.csv nodes.csv alternates.csv) $(@D)/reference
	$(BIN)/mncp init $(@D) >/dev/null
	@echo "Briefing the notional theater. The first time takes two minutes."
	cd $(@D) && ../../$(BIN)/mncp brief ../../examples/theater/requirements.csv --name theater.csv --direct >/dev/null

test: .venv/.installed-dev
	$(PYTEST) -m "not slow"

test-slow: .venv/.installed-dev
	$(PYTEST) -m slow

test-windows: .venv/.installed-dev
	.ci/windows

bundle: .venv/.installed-dev
	$(BIN)/python .ci/bundle/make.py $(PLATFORM) $(VERSION) dist

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/lint-imports

docs: .venv/.installed
	$(BIN)/python -m docs.refresh

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv. The first time takes a few minutes."
	$(INSTALL) .
	@touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, with the test tools. The first time takes a few minutes."
	$(INSTALL) ".[dev]"
	@touch $@ .venv/.installed
