# Each target makes the virtual environment that it needs. Choose the interpreter with `make run PYTHON=python3.13`.
PYTHON ?= python3
SCENARIO ?= scenarios/summer.yaml
TESTS ?= tests

# An extra is installed only for a scenario that mentions it, outside its comments.
mentions = $(shell grep -Eiqs '^[^\#]*($(2))' "$(SCENARIO)" "scenarios/$(SCENARIO).yaml" && echo .venv/with-$(1))
PYTEST = -m pytest -q -n auto --maxprocesses 4 --dist worksteal $(TESTS)

.PHONY: run test test-lowest lint bench

# Replaces the last run of the same scenario, so that its report is always in the same place.
run: .venv/installed $(call mentions,energyplus,energyplus|\.epw) $(call mentions,fmu,fmu)
	.venv/bin/python run_sim.py "$(SCENARIO)" --out "results/$$(basename "$(SCENARIO)" .yaml)" --overwrite

test: .venv-dev/installed
	OMP_NUM_THREADS=1 .venv-dev/bin/python $(PYTEST)

test-lowest: .venv-lowest/installed
	OMP_NUM_THREADS=1 .venv-lowest/bin/python $(PYTEST)

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports

bench: .venv-dev/installed
	.venv-dev/bin/python -m benchmarks

.venv/installed: PACKAGE = .
.venv-dev/installed: PACKAGE = .[dev]
.venv/installed .venv-dev/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile --constraint constraints.txt --editable "$(PACKAGE)"
	@# pip would compile on one core, the libraries' own tests too, and not regsim itself.
	@$(@D)/bin/python -W ignore -m compileall -qq -j 0 -x '/tests?/' $(@D)/lib agents market optimizer sim || true
	touch $@

# Where an extra has no wheel, regsim itself says what is missing, and only if the run needs it.
.venv/with-%: .venv/installed
	-.venv/bin/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]" && touch $@

# The lowest version that pyproject.toml allows of each dependency. pip cannot choose those, and uv can.
.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet uv
	$(@D)/bin/uv pip compile --quiet --python $(@D) pyproject.toml --extra all --resolution lowest-direct -o $(@D)/lowest.txt
	$(@D)/bin/uv pip install --quiet --python $(@D) --constraint $(@D)/lowest.txt --editable ".[dev]"
	touch $@
