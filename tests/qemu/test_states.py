"""Application states that a real service holds, while systemd restarts the daemon."""

# machines: lean broker

import pytest

from tests.qemu.guest import bus
from tests.qemu.guest.service import DROP_IN, RGB, RUNTIME, as_toml
from tests.qemu.guest.shell import attempt, eventually, run, unit_property, write

RECORDER = "recorder.service"
RECORDING = (
    '[indicators.recording]\nwhen.state = "camera"\npattern = "solid"\ncolor = "red"\nmandatory = true'
)
RED, DARK = [30, 0, 0], [0, 0, 0]


def holders():
    return [(state["name"]["data"], state["pid"]["data"]) for state in bus.manager.call("ListStates")]


def kill_recorder():
    run("systemctl", "kill", "--signal=KILL", RECORDER)
    eventually(lambda: unit_property(RECORDER, "MainPID"), "0")


@pytest.fixture
def held(service, users):
    """Starts a service of an ordinary user that binds the state "camera". Gives what `holders` returns."""
    service.add(**RGB)
    write(DROP_IN, f"{as_toml(service.leds)}\n{RECORDING}")
    bus.manager.call("Reload")
    command = ["leddctl", "state", "set", "camera", "--", "sleep", "infinity"]
    run("systemd-run", "--collect", f"--unit={RECORDER}", "--uid=in-leddaemon", *command)
    yield eventually(holders, [("camera", int(unit_property(RECORDER, "MainPID")))])
    attempt("systemctl", "stop", RECORDER)


def test_a_bound_state_outlives_the_daemon_and_ends_with_its_service(service, trace, held):
    service.systemctl("restart")
    assert holders() == held
    eventually(trace.currents_ma, RED)
    service.crash()
    assert holders() == held
    eventually(trace.currents_ma, RED)

    refused = attempt("leddctl", "state", "clear", "camera", user="in-video")
    assert refused.returncode == 77 and "only root may clear it" in refused.stdout
    bus.manager.by("in-leddaemon").refusal("call", "ClearState", "s", "camera")  # the holder's own user
    assert (holders(), trace.currents_ma()) == (held, RED)

    kill_recorder()
    eventually(trace.currents_ma, DARK)
    assert holders() == []


def test_a_service_that_dies_while_the_daemon_is_stopped_leaves_no_light(service, trace, held):
    service.systemctl("stop")
    kill_recorder()
    trace.forget()
    service.systemctl("start")
    assert (holders(), trace.currents_ma()) == ([], DARK)
    assert [frame for frame in trace.sent() if frame & 0x1F] == []  # no current step and no PWM above 0


def test_the_file_is_dropped_at_a_soft_reboot(service):
    bus.manager.call("SetState", "ssa{sv}", "mode", "pairing", 0)
    service.systemctl("stop")
    assert (RUNTIME / "application-states.json").exists()
    run("systemd-tmpfiles", "--remove", "--boot", "leddaemon.conf")  # as at the start of each boot
    service.systemctl("start")
    assert holders() == []
