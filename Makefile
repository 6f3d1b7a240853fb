PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs bench size adc mutate

demo: .venv/installed
	$(BIN)/xbtwin run examples/inrush.toml

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/python tests/docs/generated.py
	$(BIN)/xbtwin run examples/inrush.toml --plot docs/images/inrush.png

bench: .venv/installed-dev
	$(BIN)/python benchmarks/captures.py
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/board_peers.py
	$(BIN)/python benchmarks/cell_speed.py
	$(BIN)/python benchmarks/shorts.py
	$(BIN)/python benchmarks/speed.py

size: .venv/installed-dev
	$(BIN)/python benchmarks/size.py

adc: .venv/installed-dev
	$(BIN)/python tests/soc/closed_loop.py

mutate: .venv/installed-dev
	$(BIN)/python tests/mutation/run.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/installed
