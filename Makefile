PYTHON ?= python3
VENV ?= .venv
# Without torch: make test EXTRAS=cluster,minari,multiagent,dev
EXTRAS ?= train,cluster,minari,multiagent,examples,dev
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: install demo test test-checked test-lowest lint typecheck docs pictures leaderboard reproduction

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$(EXTRAS)]"
	touch $@

demo: install
	$(BIN)/python docs/examples/demo.py

# Those at the top of the environments' pages.
pictures: install
	$(BIN)/mecgym render offload --preset vehicles --policy price --out docs/images/offload.png
	$(BIN)/mecgym render queues --preset hard --policy todg-tuned --out docs/images/queues.png
	$(BIN)/mecgym render mobility --policy lbs --out docs/images/mobility.png
	$(BIN)/mecgym render deadlines --policy gma --out docs/images/deadlines.png
	$(BIN)/mecgym render tradeoff --preset hard --policy cga --out docs/images/tradeoff.png
	$(BIN)/mecgym render accelerators --policy cgba+sdpr --out docs/images/accelerators.png
	$(BIN)/mecgym render city --policy todg --out docs/images/city.gif

leaderboard: install
	$(BIN)/mecgym leaderboard
	rm -rf docs/leaderboard
	cp -r results/leaderboard/leaderboard.md results/leaderboard/leaderboard docs

# SCHEDULER=tcp://127.0.0.1:8786 sends the full-size run to a Dask cluster.
reproduction: install
	$(BIN)/mecgym reproduce all
	$(BIN)/mecgym reproduce accelerators --full --out results/reproduce-full $(if $(SCHEDULER),--scheduler $(SCHEDULER))
	$(BIN)/python -m mecgym.studies.reproduce.manual results/reproduce results/reproduce-full docs

test: install
	$(BIN)/python -m pytest --numprocesses 2 --dist loadgroup --quiet

# Kernels do not check their indices. Here they do, on every id at its edge sizes.
test-checked: install
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest --numprocesses 2 --dist loadgroup --quiet \
		tests/contract/test_edges.py

# Every `name>=version` of pyproject.toml at that version, under the newest of what those need.
# torch stays as constraints.txt has it, since each of its releases takes gigabytes.
LOWEST ?= build/lowest

$(LOWEST)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[a-z][]a-z0-9[-]*>=[0-9.]+' pyproject.toml | grep -v '"torch>' | \
		sed -E 's/"//; s/\[.*\]//; s/>=/==/' > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint constraints.txt \
		--constraint $(LOWEST)/floors.txt --editable ".[$(EXTRAS)]"
	touch $@

# With a cache of its own, so that two releases of Numba do not replace each other's kernels.
test-lowest: $(LOWEST)/.installed
	NUMBA_CACHE_DIR="$(abspath $(LOWEST))/kernels" \
		$(LOWEST)/bin/python -m pytest --numprocesses 2 --dist loadgroup --quiet

lint: install typecheck
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy and mkdocstrings cannot follow pyproject.toml's package-dir mapping, so they read a copy
# that is laid out as installed.
AS_INSTALLED = copy=$$(mktemp -d) && trap 'rm -rf "$$copy"' EXIT && \
	cp -rp mecgym "$$copy" && cp -rp baselines wrappers train "$$copy/mecgym"

typecheck: install
	$(AS_INSTALLED) && cd "$$copy" && \
	"$(abspath $(BIN))/mypy" --config-file "$(CURDIR)/pyproject.toml" \
		--cache-dir "$(CURDIR)/.mypy_cache" mecgym

# The manual as a site, in build/site.
docs: install
	$(BIN)/python -c "import latex2mathml, mkdocs" 2>/dev/null || \
		$(BIN)/python -m pip install --quiet --editable ".[docs]"
	$(AS_INSTALLED) && MECGYM_SOURCE="$$copy" $(BIN)/mkdocs build --strict
