BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile
# The whole server is thrown away afterwards, so its databases need not be dropped.
ON_POSTGRESQL := TEST_DATABASE=postgresql $(PYTEST) -m either_database --reuse-db

.PHONY: run setup test test-sqlite test-postgresql test-quick lint lock dump surface

run: .venv/.site
	$(BIN)/afweb serve --demo $(ARGS)

setup: .venv/.everything

test: test-sqlite
	@# With ARGS there may be nothing left to run a second time, which pytest reports as status 5.
	$(ON_POSTGRESQL) $(ARGS) || [ $$? = 5 ]

test-sqlite: setup
	$(PYTEST) $(ARGS)

test-postgresql: setup
	$(ON_POSTGRESQL) $(ARGS)

test-quick: setup
	$(PYTEST) -m "not slow" $(ARGS)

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
