"""systemctl reload, Manager.Reload and SIGHUP."""

import os
import signal

from tests.qemu.guest.bus import ROOT, Led, manager
from tests.qemu.guest.service import DROP_IN, KEYS, RGB, UNIT, as_toml
from tests.qemu.guest.shell import eventually, refusal, write


def test_a_reload_adds_an_led_and_does_not_touch_the_others(service, trace):
    steady = service.add(**RGB)
    steady.color("red")
    pid = service.pid
    trace.forget()
    write(DROP_IN, as_toml(service.leds | {"added": KEYS}))
    service.systemctl("reload")
    Led("added").brightness(100)
    assert (trace.sent(), trace.levels("KEYS_EN")[-1]) == ([], "KEYS_EN=1")
    assert (service.pid, service.show("ActiveState")) == (pid, "active")


def test_a_bad_file_is_refused_with_its_reason_and_changes_nothing(service, trace):
    led = service.add(**RGB)
    led.color("red")
    trace.forget()
    write(DROP_IN, as_toml({led.name: RGB | {"adress": 56}}))
    assert 'did you mean "address"' in manager.refusal("call", "Reload")
    refusal("systemctl", "reload", UNIT)
    eventually(lambda: service.logged(f"Call failed: {DROP_IN}"))
    assert (trace.sent(), service.show("ActiveState")) == ([], "active")
    led.color("blue")
    assert trace.currents_ma() == [0, 0, 30]


def test_sighup_reloads(service):
    write(DROP_IN, as_toml({"signalled": KEYS}))
    os.kill(service.pid, signal.SIGHUP)
    eventually(lambda: manager.get("Leds"), [f"{ROOT}/leds/signalled"])
    eventually(lambda: service.show("ActiveState"), "active")
