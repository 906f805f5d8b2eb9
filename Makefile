# Each target sets up what it needs in .venv. ARGS goes on to spicl sim or pytest.

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

# rclpy comes from a sourced ROS, or else from wheels where they exist.
HAS_WHEELS := import platform, sys; \
	print(sys.platform == "linux" and platform.machine() == "x86_64" and sys.version_info < (3, 15))
ifdef ROS_DISTRO
  FLAVOUR := $(ROS_DISTRO)
  VENV_FLAGS := --system-site-packages
  # The system's compiled packages need the numpy that they were built against.
  KEEP := $(shell $(PYTHON) -c 'import numpy; print("numpy==" + numpy.__version__)' 2>/dev/null)
else ifeq ($(shell $(PYTHON) -c '$(HAS_WHEELS)'),True)
  FLAVOUR := wheels
  ROS_EXTRA := [ros]
else
  FLAVOUR := no-ros
  SIM_FLAGS := --no-ros
endif

CREATED := $(VENV)/.created-for-$(FLAVOUR)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(KEEP)

.PHONY: sim test lint

sim: $(VENV)/.installed
ifeq ($(FLAVOUR),no-ros)
	@echo "No ROS is sourced, and the rclpy wheels need Linux x86-64 and Python 3.10 to 3.14:"
	@echo "running the same loop without ROS."
endif
	$(BIN)/spicl sim $(SIM_FLAGS) $(ARGS)

test: $(VENV)/.installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# One made for another flavour is cleared: the wheels and a sourced ROS must never mix.
$(CREATED):
	$(PYTHON) -m venv $(VENV_FLAGS) $(if $(wildcard $(VENV)/.created-for-*),--clear) $(VENV)
	@touch $(VENV)/COLCON_IGNORE $@

$(VENV)/.installed: $(CREATED) setup.py
	$(INSTALL) --editable '.$(ROS_EXTRA)'
	@touch $@

$(VENV)/.installed-test: $(VENV)/.installed
	$(INSTALL) --editable '.[test,robot,bags]'
	@touch $@

$(VENV)/.installed-lint: $(VENV)/.installed
	$(INSTALL) --editable '.[lint]'
	@touch $@
