PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv/oldest
# An older pydantic words the same JSON Schemas differently.
OLDEST_TESTS := --ignore=tests/deploy -k "(not slow or (integration and not exact)) and not shipped_schemas"

.PHONY: demo test test-oldest lint hooks docs bench clean

demo: .venv/product
	@$(BIN)/duedate search examples/ten-jobs.csv --method enumerate

# The kernels are compiled first, or each test process would compile its own.
# There are four of those even on two cores, since many tests only wait for a server.
# They and the processes that they start share bytecode, whatever the shell says.
test: export PYTHONDONTWRITEBYTECODE :=
test: .venv/test
	@$(BIN)/python -m duedate_worker.warm_up
	$(BIN)/python -m pytest -n 4 $(or $(ARGS),-m "not slow")

# The oldest version that pyproject.toml allows of each dependency, with kernels of its own.
test-oldest: export NUMBA_CACHE_DIR := $(CURDIR)/$(OLDEST)/kernels
test-oldest: $(OLDEST)/ready
	@$(OLDEST)/bin/python -m duedate_worker.warm_up
	$(OLDEST)/bin/python -m pytest -n logical $(or $(ARGS),$(OLDEST_TESTS))

lint: .venv/test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

hooks: .venv/test
	$(BIN)/pre-commit install

# A broken link or anchor, or a page that is missing from mkdocs.yml, fails the build.
# ruff, which lays out the signatures, is looked for on PATH.
docs: .venv/docs
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/mkdocs build

bench: .venv/test .venv/bench
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "duedate needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv --without-pip .venv
	@# Debian's Python may lack ensurepip, and then the system's pip can fill the gap.
	@$(BIN)/python -m ensurepip --default-pip >/dev/null 2>&1 \
		|| $(PYTHON) -m pip --python $(BIN)/python install --quiet pip \
		|| { rm -rf .venv; echo "This Python has no pip: install python3-venv." >&2; exit 1; }

# Each stamp stands for an installed group of dependencies.
.venv/product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/test .venv/bench .venv/deploy .venv/docs: .venv/%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@

# Resolved without the test tools, whose own oldest versions are of no interest.
$(OLDEST)/ready: .venv/test
	rm -rf $(OLDEST)
	$(BIN)/uv venv --quiet --python $(BIN)/python $(OLDEST)
	$(BIN)/uv pip compile --quiet --python $(OLDEST) --resolution lowest-direct pyproject.toml -o $(OLDEST)/pins.txt
	$(BIN)/uv pip install --quiet --python $(OLDEST) --constraint $(OLDEST)/pins.txt --editable '.[test]'
	@touch $@
