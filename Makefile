# Each target makes the virtual environment that it needs. Choose the interpreter with `make run PYTHON=python3.13`.
PYTHON ?= python3
SCENARIO ?= scenarios/summer.yaml

.PHONY: run test lint bench

run: .venv/installed
	.venv/bin/python run_sim.py $(SCENARIO)

test: .venv-dev/installed
	OMP_NUM_THREADS=1 .venv-dev/bin/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports

bench: .venv/installed
	.venv/bin/python -m benchmarks

.venv/installed: PACKAGE = .
.venv-dev/installed: PACKAGE = .[dev]
.venv/installed .venv-dev/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile --constraint constraints.txt --editable "$(PACKAGE)"
	@# pip would compile on one core, and the libraries' own tests too.
	@$(@D)/bin/python -W ignore -m compileall -qq -j 0 -x '/tests?/' $(@D)/lib || true
	touch $@
