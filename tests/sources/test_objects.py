"""A wildcard in an object's path, in the real daemon on a private bus."""

import pytest

from leddaemon.sources.reading import MAX_MATCHES
from tests.indicators.support import await_active, await_detail, listed
from tests.sources.test_services import on_property
from tests.support import bus as bus_support
from tests.support.bus import until
from tests.support.daemon import RGB

SERVICE, ROOT = "org.freedesktop.ModemManager1", "/org/freedesktop/ModemManager1"
MODEM, OBJECT_MANAGER = f"{SERVICE}.Modem", "org.freedesktop.DBus.ObjectManager"
BARS = RGB + "".join(
    on_property(f"bar{n}", f"field = 1, above = {limit}", SERVICE, f"{ROOT}/Modem/*", MODEM, "SignalQuality")
    for n, limit in enumerate((0, 50), 1)
)


class ModemManager:
    def __init__(self, stand_in):
        self.objects = {f"{ROOT}/Modem/9/Bearer": {MODEM: {}}, f"{ROOT}/Modem/other": {"a.b": {}}}
        listing = {(ROOT, "GetManagedObjects"): lambda: ("a{oa{sa{sv}}}", (dict(self.objects),))}
        self.service = stand_in([SERVICE], methods=listing)

    def add(self, number, quality, announce=True):
        path, value = f"{ROOT}/Modem/{number}", ("(ub)", (quality, True))
        self.service.values[path, "SignalQuality"] = value
        self.objects[path] = {MODEM: {"SignalQuality": value}}
        if announce:
            self.service.emit(ROOT, OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", path, self.objects[path])

    def remove(self, number):
        path = f"{ROOT}/Modem/{number}"
        del self.objects[path], self.service.values[path, "SignalQuality"]
        self.service.emit(ROOT, OBJECT_MANAGER, "InterfacesRemoved", "oas", path, [MODEM])


def test_a_modem_changes_and_comes_back_under_a_new_number(start_daemon, stand_in):
    modems = ModemManager(stand_in)
    daemon = start_daemon(BARS)
    await_detail(daemon, "bar1", "nothing matches")
    modems.add(0, 30)
    await_active(daemon, "bar1")
    calls = modems.service.calls.count("GetManagedObjects")
    until(lambda: modems.service.calls.count("Get") == 1)
    modems.service.set(f"{ROOT}/Modem/0", MODEM, "SignalQuality", ("(ub)", (80, True)))
    await_active(daemon, "bar1", "bar2")
    assert modems.service.calls.count("GetManagedObjects") == calls
    modems.remove(0)
    await_active(daemon)
    modems.add(1, 70)
    modems.add(2, 10)
    await_detail(daemon, "bar1", f"[10, true] at {ROOT}/Modem/2")
    assert listed(daemon)["bar2"]["detail"].endswith(f"{SERVICE}: [70, true] at {ROOT}/Modem/1")
    modems.service.close()
    await_active(daemon)


def test_too_many_objects_and_a_service_that_cannot_list_them(start_daemon, stand_in):
    modems = ModemManager(stand_in)
    daemon = start_daemon(BARS)
    await_detail(daemon, "bar1", "nothing matches")
    for number in range(MAX_MATCHES + 1):
        modems.add(number, 30, announce=number == MAX_MATCHES)
    await_detail(daemon, "bar1", "over the limit of 256")
    modems.remove(0)
    await_detail(daemon, "bar1", "and 253 more")
    stand_in([SERVICE])
    await_detail(daemon, "bar1", "a wildcard needs an ObjectManager")
    await_active(daemon)


@pytest.fixture
def denied(request, monkeypatch):
    """Gives the bus a rule against the modem's service. A test must name it before the bus's fixtures."""
    rule = f'<policy context="mandatory"><deny send_destination="{SERVICE}" {request.param}/></policy>'
    monkeypatch.setattr(bus_support, "_SESSION", bus_support._SESSION + rule)


@pytest.mark.parametrize("denied", ["", f'send_path="{ROOT}"'], indirect=True, ids=["all", "manager"])
def test_a_refusal_by_the_bus_s_policy_is_named_with_its_remedy(denied, start_daemon, stand_in):
    ModemManager(stand_in).add(0, 30)
    daemon = start_daemon(BARS + on_property("root", "is = 1", SERVICE, ROOT, MODEM, "Version"))
    for name in ("bar1", "root"):  # with a wildcard, and without
        await_detail(daemon, name, "denies the daemon access")
        assert "SupplementaryGroups=" in listed(daemon)[name]["faults"][0]
    assert "SupplementaryGroups=" in daemon.log and "ObjectManager" not in daemon.log


@pytest.mark.parametrize("denied", [f'send_path="{ROOT}/Modem"'], indirect=True)
def test_a_refusal_below_the_object_manager_does_no_harm(denied, start_daemon, stand_in):
    ModemManager(stand_in).add(0, 30)
    await_active(start_daemon(BARS), "bar1")
