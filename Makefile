PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FUZZ_SECONDS ?= 600
FUZZ_TARGETS := $(addprefix fuzz-,framers dissectors captures text_logs filters point_lists)
# The rigs keep what they fetch here. SHORT=1 gives the short pass of each.
export RIGS ?= build/rigs
RIG_TESTS := $(BIN)/pytest $(if $(SHORT),-m 'not long') $(PYTEST_FLAGS)
# Debian's suites that have Wireshark 4.4 and 4.6. The second changes from day to day, so CI does not depend on it.
WIRESHARK_SUITES ?= trixie $(if $(SHORT),,forky)
SHORT_WITH_TSHARK := tests/wireshark/test_export.py tests/wireshark/test_extcap.py tests/filter tests/dissectors
WITH_TSHARK := tests/rigs/check_wireshark.py $(if $(SHORT),$(SHORT_WITH_TSHARK),$(filter-out tests/rigs/,$(wildcard tests/*/)))
# Sniffing on a pseudo-terminal, reading, the dissectors' cases and the command line.
MAIN_JOB := tests/live/test_sniff.py tests/capture/test_cases.py tests/capture/test_inputs.py \
	$(wildcard tests/dissectors/*/test_cases.py) tests/cli
OLDEST_PYTHON := 3.11
# The newest for which every dependency has a wheel. `make python-3.15` runs any other.
NEWEST_PYTHON := 3.14

.PHONY: demo test lint bench fuzz $(FUZZ_TARGETS) generated windows-zip clean
.PHONY: rigs rig-drivers rig-windows rig-wireshark rig-pythons

demo: $(VENV)/.installed
	$(BIN)/trafana demo

test: lint
	$(BIN)/pytest -n auto $(PYTEST_FLAGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	$(BIN)/python -m compileall -q analyzer dissectors
	$(BIN)/python -m tests.benchmarks.speed
	$(BIN)/python -m tests.benchmarks.stages
	$(BIN)/python -m tests.benchmarks.hostile
	$(BIN)/python -m tests.benchmarks.live
	$(BIN)/python -m tests.benchmarks.viewer

fuzz: $(FUZZ_TARGETS)

$(FUZZ_TARGETS): $(VENV)/.fuzz
	$(BIN)/python -m tests.fuzz $(@:fuzz-%=%) $(FUZZ_SECONDS)

# What is committed but made from the protocol definitions; tests fail when it is stale.
generated: $(VENV)/.installed
	$(BIN)/trafana lua export --to lua
	$(BIN)/python captures/make_samples.py

windows-zip: $(BIN)/pip
	$(BIN)/python portable/build.py

rigs: rig-drivers rig-windows rig-wireshark rig-pythons

rig-drivers rig-windows: $(VENV)/.dev
	$(RIG_TESTS) tests/rigs/check_$(@:rig-%=%).py

rig-wireshark: $(VENV)/.dev
	for suite in $(WIRESHARK_SUITES); do \
		folder=$$($(BIN)/python -m tests.rigs.wiresharks $$suite) && \
		PATH="$$folder:$$PATH" $(RIG_TESTS) -n auto --only-tshark $(WITH_TSHARK) || exit; \
	done

# The short pass runs only the main job, and leaves out the version that `make test` has run on.
rig-pythons:
	for version in $(filter-out $(if $(SHORT),$(shell $(PYTHON) -c 'import sys; print(*sys.version_info[:2], sep=".")')),\
			$(OLDEST_PYTHON) $(NEWEST_PYTHON)); do \
		$(MAKE) python-$$version || exit; \
	done

.PRECIOUS: $(RIGS)/python-%/bin/python
python-%: $(RIGS)/python-%/bin/python
	$(MAKE) PYTHON=$< VENV=$(RIGS)/venv-$* $(RIGS)/venv-$*/.dev
	$(RIGS)/venv-$*/bin/pytest -n auto $(PYTEST_FLAGS) $(if $(SHORT),$(MAIN_JOB))

$(RIGS)/python-%/bin/python:
	micromamba create --yes --quiet --prefix $(abspath $(RIGS))/python-$* --override-channels --channel conda-forge python=$*

clean:
	rm -rf $(VENV) build dist .*_cache .hypothesis

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# pip leaves an editable install without bytecode, and some machines forbid Python to write it later.
$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q analyzer dissectors
	touch $@

$(VENV)/.dev $(VENV)/.fuzz: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$(@:$(VENV)/.%=%)]'
	touch $@
