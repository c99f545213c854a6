PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: run test sdk bench pins

run: .venv/.service  ## Serve the demo company on 127.0.0.1:8080
	@$(BIN)/gsm-auth serve --demo $(ARGS)

test: .venv/.tox  ## Run every check
	$(BIN)/tox $(ARGS)

sdk: .venv/.service  ## Generate the TypeScript and Python clients into build/sdk
	$(BIN)/python tests/clients/generate.py

bench: .venv/.postgres  ## Measure this service beside its peers
	$(BIN)/python -m benchmarks $(ARGS)

pins:  ## Rewrite constraints.txt from pyproject.toml (needs uv)
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o constraints.txt $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'gsm-auth needs Python 3.11 or later: make PYTHON=/path/to/python3.11')"
	$(PYTHON) -m venv .venv

.venv/.service: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

.venv/.postgres: .venv/.service
	$(INSTALL) -e ".[postgres]"
	@touch $@

.venv/.tox: constraints.txt | $(BIN)/python
	$(INSTALL) tox
	@touch $@
