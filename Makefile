BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Tests start hundreds of processes, and each would compile the source again if no bytecode were kept.
PYTEST := OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --dist loadfile
ON_EACH_CORE := $(PYTEST) --numprocesses auto --maxprocesses 4
# Four workers even on two cores, as the system tests spend much of their time waiting.
ON_SQLITE := $(PYTEST) --numprocesses 4 --no-loadscope-reorder
# The whole server is thrown away afterwards, so its databases need not be dropped.
ON_POSTGRESQL := TEST_DATABASE=postgresql $(ON_EACH_CORE) -m either_database --reuse-db

.PHONY: run setup test test-sqlite test-postgresql test-quick lint lock dump surface

run: .venv/.site
	$(BIN)/afweb serve --demo $(ARGS)

setup: .venv/.everything

test: test-sqlite
	@# With ARGS there may be nothing left to run a second time, which pytest reports as status 5.
	$(ON_POSTGRESQL) $(ARGS) || [ $$? = 5 ]

test-sqlite: setup
	$(ON_SQLITE) $(ARGS)

test-postgresql: setup
	$(ON_POSTGRESQL) $(ARGS)

test-quick: setup
	$(ON_EACH_CORE) --quick $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

dump: setup
	$(BIN)/python -m tests.system.upgrades.release_dump

surface: setup
	RECORD_SURFACE=1 $(BIN)/pytest --quiet tests/surface/test_surface.py

LOCK := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml
lock: .venv/pyvenv.cfg
	$(PIP) uv
	$(LOCK) --all-extras --output-file requirements-dev.txt $(ARGS)
	$(LOCK) --constraint requirements-dev.txt --output-file requirements.txt

# Checked on every run. The file changes only when the environment is made anew.
.venv/pyvenv.cfg: FORCE
	@sh scripts/prepare-venv.sh
FORCE:

.venv/.site: requirements.txt pyproject.toml .venv/pyvenv.cfg
	@echo "Installing afweb into .venv. The first time takes a minute or two."
	$(PIP) -r requirements.txt
	$(PIP) --no-deps --editable .
	@touch $@

.venv/.everything: requirements-dev.txt .venv/.site
	$(PIP) -r requirements-dev.txt
	@touch $@
