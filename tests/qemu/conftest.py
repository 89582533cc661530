import shutil
from pathlib import Path

import pytest

from tests.qemu.guest import board
from tests.qemu.guest.service import PACKAGE, Service, is_installed
from tests.qemu.guest.shell import attempt, run
from tests.qemu.guest.trace import Trace, fresh_trace


def pytest_collection_modifyitems(items):
    if not Path("/sys/kernel/config/gpio-sim/board").exists():
        pytest.exit("these tests change the machine they run on; start them with tests/qemu/run", 2)
    # Installing is slow, so the tests that need the package absent come first.
    items.sort(key=lambda item: "bare_machine" not in item.fixturenames)


@pytest.fixture(scope="session")
def package():
    if not is_installed():
        run("dpkg", "--install", PACKAGE)
    yield
    assert "Traceback" not in run("journalctl", "--boot", "--identifier=leddaemon", "--output=cat")


@pytest.fixture
def service(package):
    """The packaged service, running with no LED."""
    service = Service()
    if not service.is_running:
        service.systemctl("start")
    yield service
    service.restore()


@pytest.fixture
def bare_machine():
    """Nothing of leddaemon is installed, before or after."""
    assert not is_installed()
    yield
    run("dpkg", "--purge", "leddaemon")
    for folder in ("/etc/leddaemon", "/var/lib/leddaemon", "/run/leddaemon"):
        shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
def trace():
    return fresh_trace()


@pytest.fixture(scope="session")
def boot_trace():
    """What the kernel has recorded since it started. For the files named *_boot.py, which come first."""
    return Trace()


@pytest.fixture
def spare_gpio():
    yield
    board.unplug_spare_gpio()


@pytest.fixture(scope="session")
def users(package):
    """Each is named for its one group."""
    for group in ("video", "input", "leddaemon", "users"):
        user = f"in-{group}"
        if attempt("id", user).returncode:
            run("useradd", "--user-group", "--groups", group, user)
