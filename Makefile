PYTHON ?= python3
BIN := .venv/bin

# $(call need,PROGRAM:PACKAGE ...,MODULE:PACKAGE ...) names the Debian packages that are missing.
# The modules are those of Debian's own Python.
need = @missing=; for pair in $(1); do \
	  PATH="$$PATH:/usr/sbin:/usr/libexec" command -v $${pair%:*} >/dev/null || missing="$$missing $${pair\#*:}"; \
	done; \
	for pair in $(2); do \
	  /usr/bin/python3 -c "import $${pair%:*}" 2>/dev/null || missing="$$missing $${pair\#*:}"; \
	done; \
	[ -z "$$missing" ] || { echo "Programs are missing. Install them with: sudo apt install$$missing" >&2; exit 1; }

BUS := dbus-daemon:dbus-daemon busctl:systemd
TEST_PROGRAMS := $(BUS) dbus-send:dbus-bin gdbus:libglib2.0-bin notify-send:libnotify-bin gcc:build-essential
SLOW_TEST_PROGRAMS := dunst:dunst Xvfb:xvfb xfconf-query:xfconf xfce4-notifyd-config:xfce4-notifyd \
  gdbus-codegen:libglib2.0-dev-bin /usr/lib/qt5/bin/qdbusxml2cpp:qtbase5-dev-tools

.PHONY: demo play test test-slow test-system lint bench install deb pictures clean

demo: .venv/has-daemon
	$(call need,$(BUS))
	@$(BIN)/python examples/demo.py

play: .venv/has-daemon
	$(call need,$(BUS))
	@$(BIN)/python examples/demo.py --play $(if $(CONFIG),--config "$(CONFIG)")

test: SELECTION := -m "not slow"
test-slow: SELECTION := -m slow
test-slow: TEST_PROGRAMS += $(SLOW_TEST_PROGRAMS)
test-slow: DEBIAN_MODULES := dbusmock:python3-dbusmock gi:python3-gi
# Compiling first saves each test's daemon from doing so, where PYTHONDONTWRITEBYTECODE is set.
test test-slow: .venv/has-test
	$(call need,$(TEST_PROGRAMS),$(DEBIAN_MODULES))
	@$(BIN)/python -m compileall -q leddaemon
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal $(SELECTION)

test-system:
	tests/system/run

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/has-daemon
	$(call need,$(BUS) gcc:build-essential i2cset:i2c-tools feedbackd:feedbackd)
	@$(BIN)/python -m benchmarks.run

# Honours DESTDIR, PREFIX and the other variables of docs/packaging.md.
install:
	systemd/install-files all

deb:
	debian/build-deb

pictures: .venv/has-daemon
	$(call need,$(BUS))
	$(BIN)/python -m docs.draw_pictures

clean:
	rm -rf .venv build dist ./*.egg-info

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	  { echo "Python 3.11 or later is needed: sudo apt install python3" >&2; exit 1; }
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || \
	  { echo "Python's venv is missing. Install it with: sudo apt install python3-venv" >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/has-daemon: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/has-%: .venv/has-daemon
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
