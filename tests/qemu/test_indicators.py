"""Indicators and ambient light, in the sandbox and on the real services."""

# machines: lean full

import subprocess
import time
import warnings
from pathlib import Path

import pytest

from tests.qemu.guest import bus
from tests.qemu.guest.service import DROP_IN, RGB, as_toml
from tests.qemu.guest.shell import attempt, eventually, run, unit_property, write

UNITS = Path("/run/systemd/system")
MENDED = Path("/run/flaky-is-mended")
RED, DARK = [30, 0, 0], [0, 0, 0]


def configure(service, **conditions):
    """Each condition gets an indicator of that name, which shows red."""
    service.leds = {"indicating": RGB | {"startup": "off"}}
    tables = [
        f'[indicators.{name}]\nwhen.{condition}\npattern = "solid"\ncolor = "red"'
        for name, condition in conditions.items()
    ]
    write(DROP_IN, "\n".join([as_toml(service.leds), *tables]))
    bus.manager.call("Reload")


def listed(key):
    entries = bus.manager.by("daemon").call("ListIndicators")  # a user with no right to change the LEDs
    return {entry["name"]["data"]: entry[key]["data"] for entry in entries}


def active():
    return {name for name, is_active in listed("active").items() if is_active}


def await_detail(name, words):
    eventually(lambda: listed("detail")[name], lambda detail: words in detail)


def await_no_wake_ups(service):
    def times_woken():
        return Path(f"/proc/{pid}/status").read_text().split("\nvoluntary_ctxt_switches:")[1].split()[0]

    def stays_asleep():
        before = times_woken()
        time.sleep(3)
        return times_woken() == before

    pid = service.pid
    eventually(stays_asleep)


@pytest.fixture
def no_other_subscriber(service, tmp_path):
    """systemd sends its signals to everyone once anyone has subscribed, and logind does."""
    write(
        UNITS / "flaky.service", f"[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStart=test -e {MENDED}"
    )
    (UNITS / "flaky-alias.service").symlink_to("flaky.service")
    run("systemctl", "daemon-reload")
    run("systemctl", "stop", "systemd-logind.service")
    run("systemctl", "reset-failed")
    heard = tmp_path / "heard"
    with heard.open("w") as file:
        monitor = subprocess.Popen(["busctl", "monitor", "--match=type=signal"], stdout=file, stderr=file)
    try:
        eventually(lambda: "Monitoring" in heard.read_text())
        service.systemctl("restart")  # ends a subscription of its own, and is a job to be silent about
        run("busctl", "emit", "/", "org.example.Test", "EndOfJob")
        eventually(lambda: "EndOfJob" in heard.read_text())
        last_daemon_left = heard.read_text().rpartition('STRING "org.leddaemon1"')[2]
        if "JobRemoved" in last_daemon_left:
            # systemd 257 keeps its subscribers over a restart of the bus, after which their names may mean
            # other programs. No test restarts the bus of the machine "full", so silence is required there.
            bus_was_restarted = unit_property("dbus.service", "ActiveExitTimestampMonotonic") != "0"
            assert bus_was_restarted, "someone else has subscribed"
            warnings.warn("systemd has another subscriber, so our own Subscribe is not tested", stacklevel=1)
    finally:
        monitor.terminate()
        monitor.wait()
    yield
    attempt("systemctl", "stop", "flaky.service")
    run("systemctl", "reset-failed")
    for file in (MENDED, UNITS / "flaky-alias.service", UNITS / "flaky.service"):
        file.unlink(missing_ok=True)
    run("systemctl", "start", "systemd-logind.service")


def test_a_unit_fails_and_recovers_also_across_a_reload_and_a_reexec(service, no_other_subscriber, trace):
    configure(
        service,
        failed='unit = { name = "flaky.service", is = "failed" }',
        up='unit = { name = "flaky-alias", is = "active" }',
        degraded='system = "degraded"',
        misspelt='unit = { name = "flakey", is = "failed" }',
    )
    await_detail("failed", "flaky.service: inactive (")
    await_detail("misspelt", "no such unit")
    await_detail("degraded", "system: running")
    assert active() == set()

    def fail():
        MENDED.unlink(missing_ok=True)
        assert attempt("systemctl", "restart", "flaky.service").returncode
        eventually(active, {"failed", "degraded"})
        eventually(trace.currents_ma, RED)

    def recover():
        MENDED.touch()
        run("systemctl", "start", "flaky.service")
        eventually(active, {"up"})

    fail()
    showing = {one["id"] for one in bus.pending()}
    run("systemctl", "daemon-reload")
    run("systemctl", "daemon-reexec")
    assert unit_property("flaky.service", "ActiveState") == "failed"
    assert {one["id"] for one in bus.pending()} == showing, "the indicators were disturbed"
    recover()
    assert len(service.logged("indicator failed is active")) == 1
    fail()
    run("systemctl", "reset-failed", "flaky.service")  # and systemd unloads it
    eventually(active, set())
    eventually(trace.currents_ma, DARK)

    await_no_wake_ups(service)  # it does not go on loading the unloaded units
    assert unit_property("systemd-logind.service", "ActiveState") == "inactive"


def test_the_bus_starts_the_real_upower(service):
    parameters = Path("/sys/module/test_power/parameters")
    run("systemctl", "stop", "upower.service")
    run("modprobe", "test_power", "ac_online=off", "usb_online=off")
    try:
        configure(
            service,
            charging='battery = "charging"',
            held='battery = "not-charging"',
            discharging='battery = "discharging"',
            low='battery = { is = "discharging", below = 30 }',
        )
        eventually(active, {"discharging"})
        assert unit_property("upower.service", "ActiveState") == "active"
        write(parameters / "battery_capacity", 25)
        eventually(active, {"discharging", "low"})
        write(parameters / "battery_status", "charging")
        write(parameters / "ac_online", "on")
        eventually(active, {"charging"})
        write(parameters / "battery_status", "not-charging")
        eventually(active, {"held"})
    finally:
        run("systemctl", "stop", "upower.service")
        run("modprobe", "--remove", "test_power")
    await_detail("charging", "UPower is not running")


def test_a_disk_that_is_mounted_after_the_start_is_seen_in_the_sandbox(service):
    disk = Path("/srv/disk")
    disk.mkdir(exist_ok=True)
    configure(
        service,
        mounted=f'file = {{ path = "/proc/mounts", contains = " {disk} ", every_s = 0.5 }}',
        unmounted='unit = { name = "srv-disk.mount", is = "inactive" }',
    )
    eventually(active, {"unmounted"})
    run("mount", "-t", "tmpfs", "disk", disk)
    try:
        eventually(active, {"mounted"})
    finally:
        run("umount", disk)
    eventually(active, {"unmounted"})


@pytest.fixture
def set_utc():
    """Sets the clock to a time of today, and puts the clock and the zone back afterwards."""
    zone = Path("/etc/localtime")
    usual_zone = zone.readlink() if zone.is_symlink() else "/usr/share/zoneinfo/Etc/UTC"
    ahead_of_boot_s = time.time() - time.monotonic()
    midnight = time.time() // 86400 * 86400
    yield lambda hours, seconds=0: time.clock_settime(time.CLOCK_REALTIME, midnight + hours * 3600 + seconds)
    time.clock_settime(time.CLOCK_REALTIME, time.monotonic() + ahead_of_boot_s)
    run("ln", "-sf", usual_zone, zone)


def test_time_follows_the_clock_when_it_runs_is_set_and_changes_zone(service, set_utc):
    set_utc(12)
    configure(service, night='time = "22:00-07:00"')
    await_detail("night", "time: 12:0")
    assert active() == set()
    set_utc(23)
    eventually(active, {"night"})
    set_utc(14)  # backwards, which no ordinary timer notices
    eventually(active, set())
    run("ln", "-sf", "/usr/share/zoneinfo/Asia/Tokyo", "/etc/localtime")
    eventually(active, {"night"})
    await_detail("night", "time: 23:0")
    set_utc(22, -3)  # 06:59:57 in Tokyo
    eventually(active, set())


def test_files_are_read_in_the_sandbox_and_check_knows_which_it_hides(service):
    flags = {"run": Path("/run/a-flag"), "tmp": Path("/tmp/a-flag"), "home": Path("/home/a-flag")}
    configure(
        service, **{name: f'file = {{ path = "{flag}", every_s = 0.5 }}' for name, flag in flags.items()}
    )
    warned = [line for line in run("leddaemon", "--check").splitlines() if "sandbox" in line]
    assert [line.split()[2] for line in warned] == ["tmp:", "home:"]
    try:
        for flag in reversed(flags.values()):
            flag.touch()
        eventually(active)
        time.sleep(1)  # for another reading of each
        assert active() == {"run"}
    finally:
        for flag in flags.values():
            flag.unlink()


def test_ambient_light_through_the_kernels_driver(service, trace):
    def shine(lux):
        scale = float(Path("/sys/bus/iio/devices/iio:device0/in_illuminance_scale").read_text())
        run("i2cset", "-f", "-y", 0, 0x1C, 0x22, round(lux / scale), "w")

    run("modprobe", "i2c-dev")
    shine(0)
    led = service.add(**RGB, curve="linear", ambient={"sensor": "al3320a", "levels": [[0, 20], [1000, 100]]})
    led.color("red")
    eventually(trace.currents_ma, pytest.approx([6, 0, 0], abs=0.5))
    shine(1500)
    eventually(trace.currents_ma, RED)
    assert led.get("Brightness") == 100
