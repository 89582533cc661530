PYTHON ?= python3
BIN := .venv/bin

# What debian/need installs where it is missing.
BUS := dbus-daemon:dbus-daemon busctl:systemd
COMPILER := cc:gcc /usr/include/stdio.h:libc6-dev
TEST_NEEDS := $(BUS) dbus-send:dbus-bin gdbus:libglib2.0-bin notify-send:libnotify-bin $(COMPILER) \
  lowdown:lowdown busybox:busybox ip:iproute2
SLOW_TEST_NEEDS := $(TEST_NEEDS) dunst:dunst Xvfb:xvfb xfconf-query:xfconf xfce4-notifyd-config:xfce4-notifyd \
  gdbus-codegen:libglib2.0-dev-bin /usr/lib/qt5/bin/qdbusxml2cpp:qtbase5-dev-tools sigrok-cli:sigrok-cli \
  python3-dbusmock python3-gi
PYTEST := -m pytest -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: help demo play test test-slow test-system test-fresh coverage lint bench install deb pictures clean

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.* ## /\1\t/p' Makefile | expand -t 14

demo: .venv/has-daemon ## A tour on a simulated board
	@debian/need $(BUS)
	@$(BIN)/python examples/demo.py

play: .venv/has-daemon ## A shell with a simulated daemon; CONFIG=FILE gives it your configuration
	@debian/need $(BUS)
	@$(BIN)/python examples/demo.py --play $(if $(CONFIG),--config "$(CONFIG)")

# Compiling first saves each test's daemon from doing so, where PYTHONDONTWRITEBYTECODE is set.
test: .venv/has-test ## The quick tests
	@debian/need $(TEST_NEEDS)
	@$(BIN)/python -m compileall -q leddaemon
	$(BIN)/python $(PYTEST) -m "not slow"

test-slow: .venv/has-test ## Floods, a soak, and other people's services, decoders and generators
	@debian/need $(SLOW_TEST_NEEDS)
	@$(BIN)/python -m compileall -q leddaemon
	$(BIN)/python $(PYTEST) -m slow --timeout 900

test-system: ## The package on a real kernel with systemd, in QEMU; needs root
	tests/qemu/run

test-fresh: ## `make test` alone on a minimal Debian 13, or SUITE=bookworm; needs root
	tests/fresh-debian $(or $(SUITE),trixie) test

coverage: .venv/has-test ## The lines and branches that the quick tests reach, in subprocesses too
	@debian/need $(TEST_NEEDS)
	@rm -rf build/coverage
	COVERAGE_FILE=$(CURDIR)/build/coverage/data $(BIN)/coverage run $(PYTEST) -m "not slow" --timeout 900
	@$(BIN)/coverage combine --quiet
	@$(BIN)/coverage html --quiet
	@$(BIN)/coverage report

lint: .venv/has-lint ## ruff, strict mypy and shellcheck
	@debian/need shellcheck:shellcheck
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	git grep --untracked -lE '^(#!.*[/ ](ba)?sh|# shellcheck shell=.*)$$' -- ':!*.py' ':!*.md' | xargs shellcheck

bench: .venv/has-daemon ## Measure against the targets in docs/performance.md
	@debian/need $(BUS) $(COMPILER) i2cset:i2c-tools ip:iproute2 feedbackd
	@$(BIN)/python -m benchmarks.run

install: ## Copy the files into DESTDIR and PREFIX; see docs/packaging.md
	systemd/install-files all

deb: ## Build the Debian package into dist/
	debian/build-deb

pictures: .venv/has-test ## Redraw the manual's pictures
	$(BIN)/python -m docs.draw_pictures

clean: ## Remove all that was built
	rm -rf .venv build dist ./*.egg-info

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	  { echo "Python 3.11 or later is needed, as in Debian 12. Name it with: make PYTHON=..." >&2; exit 1; }
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || debian/need python3-venv
	$(PYTHON) -m venv .venv

.venv/has-daemon: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/has-%: .venv/has-daemon
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
