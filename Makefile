# Works with GNU make 3.81. tools/bootstrap.py installs what is missing, then runs that environment's Python.
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
python = "$(PYTHON)" tools/bootstrap.py
pytest = -m pytest --numprocesses=auto --dist=worksteal

# NB, P and OUT reach the commands through the environment, unexpanded, so that any text stays text.
export COMPENDIUM_MAKE_NB := $(value NB)
export COMPENDIUM_MAKE_P := $(value P)
export COMPENDIUM_MAKE_OUT := $(value OUT)
export COMPENDIUM_MAKE_NAMES := $(foreach name,$(.VARIABLES),$(if $(filter command,$(origin $(name))),$(name)))
unexport NB P OUT
MAKEOVERRIDES =
arguments = --parameters="$$COMPENDIUM_MAKE_P" --out="$$COMPENDIUM_MAKE_OUT" -- "$$COMPENDIUM_MAKE_NB"

force = $(if $(findstring B,$(firstword $(filter-out --%,$(MAKEFLAGS)))),--force)

.PHONY: build figures notebooks always check test test-long oldest run sweep reset restore publish lab site browser bench mutation lint solver-notebooks lock clean help
.NOTPARALLEL:

build: ## (default) execute the stale notebooks into figures/; `make -B` executes all
	@$(python) -m compendium build $(force)

figures notebooks: build

# Dates say nothing of whether these are current, so the build is always asked.
one_file = $(python) -m compendium build $(force) --file="$$COMPENDIUM_MAKE_FILE"
figures/% notebooks/%.ipynb: export COMPENDIUM_MAKE_FILE = $@
figures/%: always
	@$(one_file)
notebooks/%.ipynb: always
	@$(one_file)

check: ## recompute everything from nothing in a scratch folder, and fail unless it agrees with what was published
	@$(python) -m compendium check

test: ## pytest, and nbval on every committed notebook
	@$(python) +test +site $(pytest) -m "not long"

test-long: ## the long tests: simulation studies, notebooks on other inputs, the commands and the site's pages
	@$(python) +test +site $(pytest) -m long

run: ## one notebook with other parameters: NB=02 P="isolation=0.1 seed=2" [OUT=dir]
	@$(python) -m compendium run $(arguments)

sweep: ## a grid of parameters: NB=05 P="tau=0,7,14,21 D2=50,100" [OUT=dir]
	@$(python) -m compendium sweep $(arguments)

reset: ## put the paper's values and outputs back in a notebook, and keep other edits: NB=04
	@$(python) -m compendium reset -- "$$COMPENDIUM_MAKE_NB"

restore: ## put the published notebook and its outputs back, and keep a copy of yours: NB=04
	@$(python) -m compendium restore -- "$$COMPENDIUM_MAKE_NB"

publish: ## execute every notebook, and record the results as the published ones
	@$(python) -m compendium publish

lab: ## open the notebooks in JupyterLab
	@$(python) -m compendium lab

site: ## turn the published notebooks and the manual into site/
	@$(python) +site -m compendium site

browser: ## check the site and JupyterLab in Chromium
	@$(python) +test +site +browser -m pytest tests/browser

bench: ## time the solvers against their peers
	@$(python) +bench -m benchmarks.run

mutation: ## plant faults in lib/, and count how many the tests catch; takes about half an hour
	@$(python) +test +mutation tests/mutation/run.py

lint: ## ruff and mypy
	@$(python) +lint -m ruff check .
	@$(python) +lint -m ruff format --check .
	@$(python) +lint -m mypy

solver-notebooks: ## execute tests/solvers/*.py into the .ipynb files that nbval checks
	@$(python) +test tests/notebook_checks.py

oldest: ## the tests, with each dependency at its lower bound; needs Python 3.11
	@$(python) +lock --oldest $(pytest)

lock: ## bring the locks into step with pyproject.toml
	@$(python) +lock --lock

clean: ## remove caches, and what `make site` wrote; keeps figures/, runs/ and .venv/
	@test ! -d site || $(python) -m compendium clean
	rm -rf .build .pytest_cache .mypy_cache .ruff_cache .hypothesis
	find lib tools tests -name __pycache__ -prune -exec rm -rf {} +

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-17s %s\n", $$1, $$2}' Makefile
