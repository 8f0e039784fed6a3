PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check
# Bytecode keeps every start quick. This uses all cores and leaves out the packages' own tests, which pip would not.
BYTECODE := $(BIN)/python -m compileall -qq -j 0 -x '/tests/' $(VENV)/lib cli components engine server || true
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: run test check lint bench wheel-check lowest-check pins prepared programs

run: $(VENV)/.run  ## Serve the dashboard. Pass options as ARGS="--port 9000".
	$(BIN)/catchon serve $(ARGS)

test: prepared  ## Run every test, in a real browser too.
	$(PYTEST) $(ARGS)

check: $(VENV)/.test  ## Ruff, mypy, and the quick cases of every test that needs no browser.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(PYTEST) --quick --quiet --ignore tests/browser --ignore tests/benchmarks $(ARGS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

bench: prepared  ## Time Catchon beside its peers. ARGS="feel --write" runs one section and updates the docs.
	$(BIN)/python -m benchmarks $(ARGS)

wheel-check: prepared  ## Install a wheel and a git URL elsewhere, and open every page of each.
	$(BIN)/python -m tests.installed

lowest-check:  ## Test every dependency at the lowest version that pyproject.toml admits. Needs uv.
	uv venv --quiet --clear --python 3.11 $(LOWEST)
	echo 'waitress>=3' | uv pip compile pyproject.toml - --extra cluster --resolution lowest-direct \
		--quiet --python $(LOWEST) > $(LOWEST)/lowest.txt
	uv pip install --quiet --python $(LOWEST) -r $(LOWEST)/lowest.txt hypothesis jsonschema pytest
	CATCHON_KERNEL_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/python -m pytest $(LOWEST_TESTS) $(ARGS)
LOWEST ?= build/lowest
LOWEST_TESTS = tests/cli tests/server/test_launch.py tests/server/test_limits.py tests/server/test_routes.py \
	tests/components/exports tests/components/lessons/test_reader.py tests/components/test_svg.py \
	tests/engine/data/test_files.py $(wildcard tests/engine/data/test_network*.py) tests/engine/ode/test_portrait.py \
	tests/engine/sweep tests/engine/test_cache.py tests/engine/test_cache_faults.py \
	tests/engine/test_compiled.py tests/engine/test_scenario.py --deselect tests/cli/test_reproduce.py::test_the_whole_report

pins:  ## Rewrite the exact pins after a change to pyproject.toml. Needs uv.
	$(PIN) -o requirements.txt
	$(PIN) -o requirements-cluster.txt -c requirements.txt --extra cluster
	$(PIN) -o requirements-test.txt -c requirements-cluster.txt --extra test
PIN = uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

# pip leaves a core free for the system's packages, and the kernels then take every core.
prepared:
	@$(MAKE) --no-print-directory --jobs 2 $(VENV)/.test programs
	sh tests/install-programs.sh $(BIN)/python
	$(BIN)/python -m server.warming
programs:
	sh tests/install-programs.sh

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Catchon needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing Catchon's packages into $(VENV)..."
	$(INSTALL) -r requirements.txt
	$(INSTALL) --no-deps --editable .
	@$(BYTECODE)
	@touch $@

$(VENV)/.test: requirements-test.txt $(VENV)/.run
	$(INSTALL) -r requirements-test.txt
	@touch $@
