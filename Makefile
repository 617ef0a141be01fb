# Each target sets up .venv first, so a fresh clone needs only Python 3.11 or later, and make.

PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PORT := 8000
NOTEBOOKS := _build/html/notebooks/welcome.ipynb

# Work is spread over processes, so more threads in each would only compete.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
export MKL_NUM_THREADS := 1

required = $(or $($(1)),$(error make $@ needs $(1)=...; see docs/assessment.md))

.PHONY: help environment book serve lab student-notebooks slides pdf problem-sets grade test test-browser test-pymc test-lowest test-newest test-install lint fuzz mutate bench replicate constraints clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-18s %s\n", $$1, $$2}' Makefile

environment: $(READY) ## Set up .venv, and nothing else

book: $(READY) ## Run every chapter and build the site in _build/html; PYODIDE=FOLDER bundles a Pyodide
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

serve: $(NOTEBOOKS) ## Serve the built book at http://localhost:8000; PORT=... chooses another port
	$(BIN)/python -m http.server --bind 127.0.0.1 --directory _build/html $(PORT)

lab: $(NOTEBOOKS) ## Open the chapters in JupyterLab, as copies in notebooks/
	$(BIN)/python -m booktools.notebooks notebooks --trusted
	$(BIN)/jupyter-lab notebooks $(LAB_OPTIONS)

student-notebooks: $(NOTEBOOKS) ## Write the chapters without solutions to student-notebooks/
	$(BIN)/python -m booktools.notebooks student-notebooks --without-solutions

slides: $(NOTEBOOKS) ## Cut a deck for each lecture from the book; open _build/html/slides/index.html
	$(BIN)/python -m booktools.slides

pdf: $(NOTEBOOKS) ## Print the whole book to _build/book.pdf; needs Chromium or Chrome
	$(BIN)/python -m booktools.pdf

problem-sets: $(READY) ## Write each student's problem sets: ROSTER=FILE SECRET_FILE=FILE; see docs/assessment.md
	$(BIN)/python -m course write "$(call required,ROSTER)" $(if $(SECRET_FILE),--secret-file "$(SECRET_FILE)")

grade: $(READY) ## Grade a folder of notebooks into a spreadsheet: SET=NAME SUBMISSIONS=FOLDER
	$(BIN)/python -m course grade "$(call required,SET)" "$(call required,SUBMISSIONS)"

test: $(READY) ## Run the tests and the docstrings' examples; NO_SKIPS=1 fails any that cannot run
	$(BIN)/python -m pytest -q -n auto --dist worksteal --doctest-modules methodkit tests --ignore tests/browser
	@echo "Skipped the browser tests, which need Chromium and the built book: make test-browser runs them."
	@echo "Skipped the test of the PyMC model, which needs its own environment: make test-pymc runs it."

# A file stays in one process, since its tests share a page. xdist would put files with few tests last, and they are slow.
test-browser: $(NOTEBOOKS) ## Test the built book in Chromium; LITE_CHAPTERS=all runs every chapter in JupyterLite
	$(BIN)/python -m pytest -q -n 2 --dist loadfile --no-loadscope-reorder tests/browser

test-pymc: ## Run the book's PyMC model against normal_iv, in an environment of its own
	$(PYTHON) -m venv _build/pymc
	_build/pymc/bin/python -m pip install --quiet --no-compile --constraint constraints.txt --editable . pytest pymc==5.28.5
	_build/pymc/bin/python -m pytest -q tests/book/pymc_model.py

test-lowest: ## Run the package's tests on the lowest allowed versions of its dependencies
	$(PYTHON) -m venv _build/lowest
	_build/lowest/bin/python -m pip install --quiet --constraint constraints-lowest.txt --editable ".[test]"
	_build/lowest/bin/python -m pytest -q -n auto --doctest-modules methodkit tests --ignore tests/browser --ignore tests/book

test-newest: ## Run the package's tests on the newest versions of its dependencies; PYTHON=... chooses the Python
	$(PYTHON) -m venv _build/newest
	_build/newest/bin/python -m pip install --quiet --upgrade --upgrade-strategy eager --editable ".[test]"
	_build/newest/bin/python -m pytest -q -n auto --doctest-modules methodkit tests --ignore tests/browser --ignore tests/book

test-install: ## Install the last commit as a wheel and from a git URL, and run it; CONSTRAINTS=FILE pins dependencies
	scripts/try_installs.sh "$(PYTHON)" $(CONSTRAINTS)

lint: $(READY) node_modules/.package-lock.json ## Check style, types and the direction of imports; needs Node
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

fuzz: $(READY) ## Fuzz the parsers of formulas and text tables; FUZZ_OPTIONS="--cases 50000 --seed 1"
	$(BIN)/python scripts/fuzz.py $(FUZZ_OPTIONS)

mutate: ## Count the planted faults that the quick tests catch; MUTATE_OPTIONS="--groups answer sets"
	$(PYTHON) -m venv _build/mutmut
	_build/mutmut/bin/python -m pip install --quiet --no-compile --constraint constraints.txt --editable ".[test]" mutmut==3.10.0
	_build/mutmut/bin/python scripts/mutate.py $(MUTATE_OPTIONS)

bench: $(READY) ## Run the benchmarks
	$(BIN)/python -m benchmarks

replicate: $(READY) ## Regenerate the tables that are stored in the package; TABLES=... chooses some
	$(BIN)/methodkit replicate $(TABLES) --output methodkit/_studies/replications/stored --checkpoints _build/replications
	$(BIN)/python scripts/quote_figures.py

constraints: $(READY) ## Pin the versions now in .venv
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

clean: ## Delete the built book
	rm -rf _build

# These targets use the book as it was last built, and build it only if there is none.
$(NOTEBOOKS): | $(READY)
	$(MAKE) book

node_modules/.package-lock.json: package.json package-lock.json
	@command -v npm >/dev/null || { echo "make lint checks the JavaScript too, which needs Node 20 or later."; exit 1; }
	npm ci --ignore-scripts

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable ".[book,course,test,lint]"
	@# pip would compile on one core, and the packages' own tests too. Like pip, this passes over a file that it cannot compile.
	$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests?/' .venv/lib || true
	touch $@
