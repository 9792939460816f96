PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-wide test-windows test-windows-all lint test-lowest check-tables regenerate benchmark

demo: $(VENV)/.core
	@$(MAKE) --no-print-directory -C examples/make run MDSQ='"$(abspath $(BIN))/mdsq"'
	@echo
	@$(MAKE) --no-print-directory -C examples/udp run MDSQ='"$(abspath $(BIN))/mdsq"'

test: $(VENV)/.test
	$(BIN)/pytest -n auto -m "not wide"

# The same kinds of check, over many more designs, compilers and chips.
test-wide: $(VENV)/.test
	$(BIN)/pytest -n auto -m wide

# The installed wheel in a Windows Python, under Wine. .ci/wine says what that needs.
test-windows: $(VENV)/.core
	PYTHON=$(BIN)/python .ci/wine --install
	.ci/wine python -m pytest -n auto tests/installed tests/files/test_frozen.py

# All of `make test` there. A test that needs POSIX or another toolchain is skipped.
test-windows-all: $(VENV)/.core
	PYTHON=$(BIN)/python .ci/wine --install
	.ci/wine python -m pytest -n auto -m "not wide"

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy generator
	$(BIN)/lint-imports

# The tests again, with each dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) .ci/lowest_versions.py > .venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet -e ".[test]" -r .venv-lowest/pins.txt
	.venv-lowest/bin/pytest -n auto -m "not wide"

check-tables: $(VENV)/.core
	$(BIN)/mdsq generate tables/designs/*.yaml -o tables --check

# Everything in the repository that mdsq writes, the frozen tables aside.
regenerate: $(VENV)/.test
	$(BIN)/mdsq generate tables/designs/*.yaml -o tables
	$(BIN)/mdsq schema design > generator/schemas/design.schema.json
	$(BIN)/mdsq schema table > generator/schemas/table.schema.json
	$(BIN)/mdsq design -K 2 --index-bits 8 --loss 5% --plot docs/images/link.png
	$(BIN)/mdsq tradeoff -K 2 -K 3 -K 4 --max-M 7 --max-M 10 --max-M 14 --plot docs/images/tradeoff.png
	$(BIN)/mdsq show -K 3 -M 4 --plot docs/images/assignment.png

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks.targets
	$(BIN)/python -m benchmarks.streams $(if $(RECORDINGS),"$(RECORDINGS)")
	$(BIN)/python -m benchmarks.concealment $(if $(RECORDINGS),"$(RECORDINGS)")
	$(BIN)/python -m benchmarks.host
	$(BIN)/python -m benchmarks.packet_logs
	$(BIN)/python -m benchmarks.fleet
	$(BIN)/python -m benchmarks.design_tools
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.mutation
	$(if $(RECORDINGS),$(BIN)/python -m benchmarks.quality "$(RECORDINGS)")
	$(if $(RECORDINGS),$(BIN)/python -m benchmarks.rate_control "$(RECORDINGS)")

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -e .
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.benchmark: $(VENV)/.%: $(VENV)/.core
	$(BIN)/pip install --quiet -e ".[$*]"
	@touch $@
