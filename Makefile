PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs wheel sweep oldest bench notebook figures

demo: .venv/.installed
	$(BIN)/python examples/demo.py

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto

sweep: .venv/.installed-dev
	$(BIN)/pytest -q -n auto -m slow

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed-dev
	$(BIN)/sphinx-build -q -W -E docs build/html

wheel: .venv/.installed-dev
	.ci/wheel

oldest:
	PYTHON=$(PYTHON) .ci/oldest

bench: .venv/.installed-dev
	$(BIN)/python benchmarks/run.py

notebook: .venv/.installed-dev
	$(BIN)/python examples/refresh_tour.py

figures: .venv/.installed-dev
	$(BIN)/python examples/refresh_figures.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ .venv/.installed
