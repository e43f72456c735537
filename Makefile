# Needs only Python 3.11 or later. Choose another interpreter with `make PYTHON=python3.13 ...`.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
PYTEST := $(BIN)/python -m pytest -q -n 2 --dist worksteal
# Compiled once here, the main kernels are not compiled again by each test process.
COMPILE := $(BIN)/python -c "import influmax; influmax.maximize('example:social', k=50, progress=True)"

# Prints each requirement of pyproject.toml, the extras' too, pinned to its least version.
FLOORS := import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	needs = sum(project["optional-dependencies"].values(), project["dependencies"]); \
	print(*(need.replace(">=", "==") for need in needs if "influmax" not in need))
# Further requirements for the environment.
PINS :=

.PHONY: app demo test test-bounds test-floors lint docs clean

demo: $(VENV)/installed
	$(BIN)/influmax maximize example:social -k 1000

app: $(VENV)/installed-app
	$(BIN)/influmax app

# The app's tests in a browser are skipped unless Chromium is installed.
test: $(VENV)/installed-dev
	$(COMPILE)
	$(PYTEST)

# Out-of-range indexes pass silently in kernels unless Numba is told to check them.
test-bounds: $(VENV)/installed-dev
	NUMBA_BOUNDSCHECK=1 $(COMPILE)
	NUMBA_BOUNDSCHECK=1 $(PYTEST) $(wildcard tests/kernels tests/sampling) \
		tests/algorithms/test_heuristics.py tests/api/test_workbench.py::test_scores_and_gains \
		tests/algorithms/test_search.py tests/algorithms/test_truncated.py tests/bounds/test_walks.py \
		tests/blocking tests/ranking/test_estimate.py tests/learning \
		--ignore tests/sampling/test_cluster.py --ignore tests/sampling/test_cgroups.py \
		--ignore tests/kernels/test_compiler.py --ignore tests/kernels/test_cache.py

# The tests again, in an environment of their own with the oldest libraries that we allow.
test-floors:
	$(MAKE) test VENV=.venv-floors PINS="$$($(PYTHON) -c '$(FLOORS)')"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Builds the manual into site/. A warning, such as a broken link, is an error.
docs: $(VENV)/installed-dev
	$(BIN)/zensical build --clean --strict

clean:
	rm -rf $(VENV) .venv-floors dist site .cache .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +

$(VENV)/created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("influmax needs Python 3.11 or later: run make PYTHON=/path/to/python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) install "pip>=25.1" # the first to know dependency groups
	@touch $@

$(VENV)/installed: pyproject.toml $(VENV)/created
	$(PIP) install --editable . $(PINS:%='%')
	@touch $@

$(VENV)/installed-app: $(VENV)/installed
	$(PIP) install --editable ".[app]" $(PINS:%='%')
	@touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(PIP) install --editable ".[app,dask,excel,report,statistics]" --group dev $(PINS:%='%')
	@touch $@
