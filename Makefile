PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --editable

.PHONY: demo ip conform test test-slow lint docs bench size adc mutate

demo: .venv/installed
	@echo "==> Simulating a pack. The first run compiles the model, which takes about a minute."
	$(BIN)/xbtwin run examples/inrush.toml
	@echo "==> Next: source .venv/bin/activate, and follow docs/tutorial.md."

ip: .venv/installed
	$(BIN)/xbtwin export XB3306D --clock 48MHz -o build/ip

conform: .venv/installed-cocotb
	$(BIN)/xbtwin export XB3306D --clock 200kHz -o build/conform
	$(BIN)/xbtwin conform build/conform/xb_protector.v --top xb_protector --part XB3306D --latency 2

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/python tests/docs/generated.py
	$(BIN)/python tests/docs/pictures.py

bench: .venv/installed-dev
	$(BIN)/python benchmarks/captures.py
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/board_peers.py
	$(BIN)/python benchmarks/cell_speed.py
	$(BIN)/python benchmarks/shorts.py
	$(BIN)/python benchmarks/speed.py; missed=$$?; $(BIN)/python benchmarks/life.py && exit $$missed

size: .venv/installed-dev
	$(BIN)/python benchmarks/size.py

adc: .venv/installed-dev
	$(BIN)/python tests/soc/closed_loop.py

mutate: .venv/installed-dev
	$(BIN)/python tests/mutation/run.py

$(BIN)/python:
	@echo "==> Creating a Python environment in .venv."
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	@echo "==> Installing xbtwin and its libraries. This takes about a minute."
	$(INSTALL) . --quiet
	@touch $@

.venv/installed-cocotb: pyproject.toml | $(BIN)/python
	@echo "==> Installing xbtwin with cocotb."
	$(INSTALL) '.[cocotb]' --quiet
	@touch $@ .venv/installed

.venv/installed-dev: pyproject.toml | $(BIN)/python
	@echo "==> Installing xbtwin with the development tools."
	$(INSTALL) '.[dev]' --quiet
	@touch $@ .venv/installed .venv/installed-cocotb
