PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: reproduce league test lint bench

# DATA=DIR names a folder with secura.csv, nidd.csv and eurgbp.csv.
reproduce: $(VENV)/with-data
	$(BIN)/simstudy reproduce --out results --overwrite $(if $(DATA),--data "$(DATA)")

league: $(VENV)/with-data
	$(BIN)/simstudy run league --out results/league --overwrite > /dev/null
	$(BIN)/simstudy table results/league --by distribution --measure reff,reff_cv --out results/league/tables.md
	mkdir -p results/league/figures && cp results/league/report/heatmap-*.png results/league/figures/

test: $(VENV)/with-dev
	$(BIN)/pytest -q -n 2

lint: $(VENV)/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# ONLY="fits studies" runs some of them.
bench: $(VENV)/with-bench
	$(BIN)/python benchmarks/run.py $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
