# Every target does its own set-up: it needs only Python 3.11 or later, and make.
PYTHON ?= python3
UV := .tools/uv/bin/uv
BIN := .venv/bin

.PHONY: install demo serve test lint docs bench soak

install: .venv/.installed

demo: install
	$(BIN)/ctl demo

serve: install
	$(BIN)/ctl serve --store slotwise-demo/service --demo

test: install
	sh scripts/install-test-tools.sh
	PATH="$$PATH:$(CURDIR)/.tools/bin" $(BIN)/pytest -n 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Writes docs/reference/commands.md and json.md from the code.
docs: install
	$(BIN)/python scripts/write_reference.py

# `make bench ONLY="search ingestion"` runs some of the benchmarks.
bench: install
	sh scripts/install-test-tools.sh
	PATH="$$PATH:$(CURDIR)/.tools/bin" $(BIN)/python -m tests.benchmarks $(ONLY)

soak: install
	sh scripts/install-test-tools.sh
	PATH="$$PATH:$(CURDIR)/.tools/bin" $(BIN)/python -m tests.runs.cluster.soak
	PATH="$$PATH:$(CURDIR)/.tools/bin" $(BIN)/python -m tests.web.soak

$(UV):
	$(PYTHON) -m venv .tools/uv
	.tools/uv/bin/pip install --quiet 'uv>=0.13,<0.14'

# Bytecode is compiled here, because where Python may not write it, every process would compile the source anew.
.venv/.installed: pyproject.toml uv.lock | $(UV)
	$(UV) sync --locked --all-extras --compile-bytecode --python $(PYTHON)
	$(BIN)/python -m compileall -q shared services
	touch $@
