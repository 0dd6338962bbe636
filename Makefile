# Each target sets up what it needs in .venv, at the versions in .ci/pins.txt.
PYTHON ?= python3
DEVICE ?= cpu
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint .ci/pins.txt

.PHONY: demo test gpu-matrix lint bench suite docs wheel-check clean

demo: .venv/base
	$(BIN)/python examples/demo.py

test: .venv/test
	$(BIN)/python -m pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

gpu-matrix: .venv/test .venv/oldest-nvrtc
	OLDEST_NVRTC=.venv/oldest-nvrtc $(BIN)/python -m pytest -q tests/gpu/long_matrix.py \
		--numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/test
	$(BIN)/ruff check
	$(BIN)/ruff format --check --quiet
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/bench
	OMP_NUM_THREADS=1 $(BIN)/python -m bench.speed --device $(DEVICE)
	OMP_NUM_THREADS=1 $(BIN)/python -m bench.scale --device $(DEVICE)
	$(BIN)/python -m bench.launches

suite: .venv/bench
	OMP_NUM_THREADS=1 $(BIN)/python -m bench.suite.peers
	$(BIN)/python -m bench.suite.standing
	OMP_NUM_THREADS=1 $(BIN)/python -m bench.suite.revisions
	OMP_NUM_THREADS=1 $(BIN)/python -m bench.classes.peers
	OMP_NUM_THREADS=1 $(BIN)/python -m bench.classes.standing
	OMP_NUM_THREADS=1 $(BIN)/python -m bench.mixed.peers
	OMP_NUM_THREADS=1 $(BIN)/python -m bench.mixed.standing

docs: .venv/docs
	$(BIN)/mkdocs build --strict

# `make wheel-check ARGS=--git` installs the last commit by its git URL instead.
wheel-check: .venv/build
	$(BIN)/python .ci/wheel_check.py $(ARGS)

clean:
	rm -rf .venv build dist site out

.venv/base: pyproject.toml .ci/pins.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) torch==2.13.0
	$(INSTALL) --editable .
	@touch $@

.venv/test: .venv/base
	$(INSTALL) --editable '.[pandas,pymoo,ray]' pytest pytest-xdist ruff mypy import-linter nvidia-cuda-nvrtc
	@touch $@

.venv/oldest-nvrtc: .venv/base
	$(INSTALL) --upgrade --target $@ nvidia-cuda-nvrtc-cu11
	@touch $@

.venv/bench: .venv/base
	$(INSTALL) pymoo pygmo platypus-opt pymoors evox optuna comocma
	@touch $@

.venv/docs: .venv/base
	$(INSTALL) mkdocs mkdocs-material mkdocstrings mkdocstrings-python ruff
	@touch $@

.venv/build: .venv/base
	$(INSTALL) build
	@touch $@
