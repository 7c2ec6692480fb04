# Every target first makes .venv. In a conda environment, add BIN="$CONDA_PREFIX/bin" to use that.
PYTHON ?= python3
BIN ?= .venv/bin
READY := $(if $(filter .venv/bin,$(BIN)),.venv/.ready)
# The pins have wheels up to Python 3.15. A later Python takes the newest versions that have some.
PINS = $(shell $(PYTHON) -c 'import sys; print("--constraint constraints.txt" * (sys.version_info < (3, 16)))')

.PHONY: book test lint refresh mutate bench

book: $(READY) ## Execute every chapter and build the site in _build/html
	"$(BIN)/stibook" build $(FLAGS)

test: $(READY) ## Run the tests, nbval and the figure checks among them: all, or TESTS="tests/models"
	"$(BIN)/python" -m compileall -q src book # or each of the tests' many processes may compile it again
	OPENBLAS_NUM_THREADS=1 "$(BIN)/python" -m pytest -n logical --dist loadgroup $(TESTS)

lint: $(READY) ## Run ruff on all code and mypy on the source
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

refresh: $(READY) ## Store new outputs and baselines: all, or CHAPTERS="cevallos"
	"$(BIN)/stibook" check --accept $(CHAPTERS)
	"$(BIN)/python" -m tests.regression.front_pages

mutate: $(READY) ## Scale each term of each model in turn, and list those that move no figure
	JOBLIB_MULTIPROCESSING=0 "$(BIN)/python" -m tests.regression.mutate $(CHAPTERS)

bench: $(READY) ## Measure speed, on one thread so that CPU times compare
	set -e; export OPENBLAS_NUM_THREADS=1; for file in tests/benchmarks/bench_*.py; do "$(BIN)/python" -m "tests.benchmarks.$$(basename $$file .py)"; done

.venv/.ready: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("stibook needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --prefer-binary $(PINS) --editable '.[dev]'
	touch $@
