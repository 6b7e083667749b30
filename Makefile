# Each target sets up what it needs in $(VENV). Pass flags on with ARGS="...".
PYTHON ?= python3
VENV ?= .venv
GAME ?= gomoku
ARGS ?=

BIN := $(VENV)/bin
# The pinned versions are those for Python 3.11. A newer Python takes the newest releases.
PINS = $(shell $(BIN)/python -c "import sys; print('-c constraints.txt' * (sys.version_info < (3, 12)))")

.PHONY: train test lint

train: $(VENV)/.installed
	$(BIN)/python -m train.alphazero --game=$(GAME) $(ARGS)

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/.installed-test $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.version_info < (3, 11) and sys.exit('Python 3.11 or newer is needed: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet $(PINS) -e ".[web,plots]"
	@touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet $(PINS) -e ".[$*]"
	@touch $@
