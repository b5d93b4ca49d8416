PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs bench

# A stamp for each set of extras, renewed when the dependencies change.
.PRECIOUS: $(VENV)/.has-%
$(VENV)/.has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --prefer-binary --editable ".[$*]"
	touch $@

demo: $(VENV)/.has-report
	$(BIN)/alphacut run piston-sweep -o demo.h5 --force > /dev/null
	$(BIN)/alphacut show demo.h5 --model system --time 120 --time 240 --time 360
	$(BIN)/alphacut report demo.h5 -o demo.html --force

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.has-docs
	$(BIN)/mkdocs build --strict

bench: $(VENV)/.has-bench
	for script in transient ageing integrators sweeps extension proofs guard rounding plants safety imports tables tree_files structures hard_models large_chains startup estimates kills; do \
	  env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python benchmarks/$$script.py || exit 1; \
	done
