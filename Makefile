PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: install demo test lint typecheck

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[train,cluster,multiagent,dev]"
	touch $@

demo: install
	$(BIN)/mecgym train tradeoff --preset hard --minutes 2

test: install
	$(BIN)/python -m pytest --numprocesses 2 --dist loadgroup --quiet

lint: install typecheck
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow pyproject.toml's package-dir mapping, so it reads a copy laid out as installed.
typecheck: install
	copy=$$(mktemp -d) && trap 'rm -rf "$$copy"' EXIT && \
	cp -rp mecgym "$$copy" && cp -rp baselines wrappers train "$$copy/mecgym" && cd "$$copy" && \
	"$(abspath $(BIN))/mypy" --config-file "$(CURDIR)/pyproject.toml" \
		--cache-dir "$(CURDIR)/.mypy_cache" mecgym
