"""A board that runs the package of an earlier release takes this one."""

import json
from math import inf

import pytest

from tests.qemu.guest import bus
from tests.qemu.guest.service import CONFIG, KEYS, PACKAGE, PWM, RGB, STATE, Service, as_toml
from tests.qemu.guest.shell import JOB, eventually, read, run, unit_property, write

EXPORT = "upgraded::kbd_backlight"
LEDS = {"status": RGB, "keys": KEYS | PWM | {"export": EXPORT, "curve": "linear"}}
INDICATOR = '[indicators.flag]\nwhen.file = "/etc/passwd"\npattern = "solid"\npriority = 1\nled = "status"'
ALARM = '[indicators.alarm]\nwhen.file = "/etc/group"\npattern = "error"\npriority = 250\nled = "status"'


def what_callers_see():
    leds = {
        name: [bus.Led(name).get(key) for key in ("Color", "Brightness", "On", "Available", "Notification")]
        for name in LEDS
    }
    kept, pending = ("id", "led", "pattern", "priority", "showing", "uid", "program"), bus.pending()
    notifications = [[one[key] for key in kept] for one in pending if "indicator" not in one]
    indicators = [one["indicator"] for one in pending if "indicator" in one]
    return leds, notifications, indicators, bus.manager.get("MaxBrightness")


@pytest.mark.parametrize(("version", "commit"), [("1.1.0", "fa1cb51"), ("1.2.0", "fb5633b")])
def test_an_upgrade_loses_nothing(version, commit, bare_machine, trace):
    service, keeps_acknowledgements = Service(), version != "1.1.0"
    trace.judged_from_s = inf  # the old releases do not clear the step time
    run("dpkg", "--install", JOB / f"{commit}.deb")
    assert run("leddaemon", "--version") == f"leddaemon {version}"
    configuration = f"{as_toml(LEDS)}\n{INDICATOR}\n{ALARM * keeps_acknowledgements}".strip()
    write(CONFIG, configuration)
    service.systemctl("reload")
    status, keys = map(bus.Led, LEDS)
    keys.await_available()
    keys.brightness(40)
    status.color("blue")
    bus.manager.set("MaxBrightness", "d", 90)
    notification = bus.notify(status, "red")
    assert [one.get("remaining_ms") for one in bus.pending() if one["id"] == notification] == [None]
    if keeps_acknowledgements:
        run("leddctl", "cancel", "alarm")
    eventually(lambda: STATE.exists() and json.loads(read(STATE))["max_brightness"], 90)
    pid, before, stored = service.pid, what_callers_see(), json.loads(read(STATE))
    lights = trace.currents_ma(), trace.duties()[-1]

    run("dpkg", "--force-confold", "--install", PACKAGE)
    assert service.pid not in (0, pid)
    trace.judged_from_s = int(service.show("ExecMainStartTimestampMonotonic")) / 1e6
    assert unit_property("leddaemon-shutdown.service", "ActiveState") == "active"
    eventually(what_callers_see, before)
    eventually(lambda: (trace.currents_ma(), trace.duties()[-1]), lights)
    if keeps_acknowledgements:
        (alarm,) = json.loads(run("leddctl", "indicators", "alarm", "--json"))
        assert (alarm["active"], alarm["acknowledged"]) == (True, True)
    assert (read(CONFIG), read(f"/sys/class/leds/{EXPORT}/brightness")) == (configuration, "40")
    assert bus.notify(keys, "white") > notification

    service.systemctl("stop")
    assert json.loads(read(STATE)).items() >= stored.items()
    own_entries = [entry for entry in service.journal() if entry["SYSLOG_IDENTIFIER"] == "leddaemon"]
    assert [entry["MESSAGE"] for entry in own_entries if int(entry["PRIORITY"]) <= 4] == []
