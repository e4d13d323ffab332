# PYTHON must be 3.11 or newer: make PYTHON=python3.12 reports
PYTHON ?= python3
BIN := .venv/bin
export OMP_NUM_THREADS ?= 1
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: reports test docs lab setup lint test-slow test-browser test-install test-conda bench scorecard pins

reports: setup
	$(BIN)/railmaint reproduce

test: setup
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

docs: reports
	$(BIN)/sphinx-build -W --keep-going -q -E -b html -c docs . build/docs

lab: setup
	$(BIN)/jupyter lab notebooks/start_here.ipynb

setup: .venv/.ready

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-slow: setup
	$(BIN)/pytest -m slow -n auto --maxprocesses 4

# Needs micromamba on PATH.
test-conda: setup
	$(BIN)/pytest -m conda tests/test_install.py

# Needs Chromium or Chrome on PATH, or its path in RAILMAINT_CHROMIUM.
test-browser: setup
	$(BIN)/pytest -m browser tests/browser

test-install: setup
	$(BIN)/pytest -m "install and not conda" tests/test_install.py

# One benchmark alone: make bench BENCH=arima
# Some rows of one: make bench BENCH=waiting ROWS="help wear"
BENCH ?= *
bench: .venv-bench/.ready
	@for script in tests/benchmarks/bench_$(BENCH).py; do \
		echo; echo "## $$script"; .venv-bench/bin/python $$script $(ROWS) || exit 1; done

# Updates the tracked files that `reproduce` writes.
scorecard: reports
	cp reports/discrepancies.md docs/discrepancies.md

COMPILE := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
pins: setup
	$(COMPILE) pyproject.toml --extra cluster --extra slides --group dev --group docs -o requirements/dev.txt
	$(COMPILE) pyproject.toml --group bench -o requirements/bench.txt

# The benchmarks' peers hold pandas below 3, so they get an environment of their own.
.venv/.ready: requirements/dev.txt
.venv-bench/.ready: requirements/bench.txt

# uv installs in a third of pip's time, and pip takes over where uv cannot reach the index.
# Without compiled bytecode every notebook would start seconds later.
.venv/.ready .venv-bench/.ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("railmaint needs Python 3.11 or newer: try make PYTHON=python3.11")'
	test -x $(@D)/bin/pip || $(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check $$(grep '^uv==' requirements/dev.txt)
	$(@D)/bin/uv pip install --quiet --python $(@D) --compile-bytecode -r $(filter %.txt,$^) -e . \
		|| $(@D)/bin/python -m pip install --quiet -r $(filter %.txt,$^) -e .
	touch $@
