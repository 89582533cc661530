"""The D-Bus interface, through busctl, gdbus and dbus-send."""

import os
import re
import subprocess

import pytest

from leddaemon import __version__
from leddaemon.bus.connection import Message, MessageType, RemoteError, Variant, connect
from tests.support.bus import LED, MANAGER, NOTIFICATIONS, ROOT_PATH, SERVICE, CallError, options, until
from tests.support.daemon import RGB

STATUS = f"{ROOT_PATH}/leds/status"
DBUS = "org.freedesktop.DBus"


def dbus_send(bus, path, member, *args):
    command = [
        "dbus-send",
        f"--bus={bus.address}",
        "--type=method_call",
        f"--dest={SERVICE}",
        path,
        member,
        *args,
    ]
    subprocess.run(command, check=True)


def test_the_resting_state(daemon):
    led = daemon.led()
    assert [led[name] for name in ("On", "Color", "Brightness", "Registers")] == [
        False,
        "#ffffff",
        100,
        {"iled": 0},
    ]
    led.call("SetColor", "su", "Red", 0)
    assert led["Registers"] == {"iled": 30, "pwm1": 31, "pwm2": 0, "pwm3": 0}
    led.call("SetBrightness", "du", 60, 0)
    led.call("StepBrightness", "du", -10, 0)
    assert (led["Brightness"], led["Currents"]) == (50, pytest.approx([5.5, 0, 0], abs=0.1))
    led.call("TurnOff", "u", 0)
    assert (led["On"], led.call("GetLight")) == (False, ["#000000"])
    led.call("TurnOn", "u", 0)
    led.set("Color", "s", "#00F")
    led.set("Brightness", "d", 100)
    led.call("Resync")
    assert (led["Currents"], led.call("GetLight")) == ([0, 0, 30], ["#0000ff"])
    led.set("On", "b", "false")
    assert led["Currents"] == [0, 0, 0]


def test_apply_takes_any_numeric_type_and_can_wait(daemon):
    led = daemon.led()
    for kind in "ynqiuxtd":
        led.call("Apply", "a{sv}", 2, "brightness", kind, ord(kind) - 50, "fade_ms", kind, 0)
        assert led["Brightness"] == ord(kind) - 50
    led.call(
        "Apply", "a{sv}", *options(color="lime", brightness=100, fade_ms=300, fade="software", wait=True)
    )
    assert (led["Fading"], led["Currents"]) == (False, [0, 30, 0])
    led.call("TurnOff", "u", 3_600_000)
    assert (led["Fading"], led["On"]) == (True, False)


def test_bad_input_is_named_and_changes_nothing(bus, daemon):
    before = bus.busctl("call", SERVICE, ROOT_PATH, f"{DBUS}.ObjectManager", "GetManagedObjects")
    for path, member, args, error, named in [
        (STATUS, f"{LED}.SetColor", ["blurple", 0], "InvalidArgs", "blurple"),
        (STATUS, f"{LED}.SetColor", ["x" * 257, 0], "LimitsExceeded", "256"),
        (STATUS, f"{LED}.SetColor", ["red", 3_600_001], "LimitsExceeded", "one hour"),
        (STATUS, f"{LED}.SetBrightness", [101, 0], "InvalidArgs", "101"),
        (STATUS, f"{LED}.SetBrightness", ["nan", 0], "InvalidArgs", "nan"),
        (STATUS, f"{LED}.StepBrightness", ["inf", 0], "InvalidArgs", "inf"),
        (STATUS, f"{LED}.Apply", ["{'color': <'red'>, 'brightnes': <1>}"], "InvalidArgs", "brightnes"),
        (STATUS, f"{LED}.Apply", ["{'color': <'red'>, 'on': <'yes'>}"], "InvalidArgs", "on:"),
        (STATUS, f"{LED}.Explode", [], "UnknownMethod", "Explode"),
        (STATUS + "x", f"{LED}.Resync", [], "UnknownObject", "statusx"),
        (f"{ROOT_PATH}/leds/panel", f"{LED}.SetColor", ["red", 0], "NotSupported", "panel"),
        (STATUS, f"{DBUS}.Properties.Set", [LED, "Brightness", "<-1.0>"], "InvalidArgs", "Brightness"),
        (STATUS, f"{DBUS}.Properties.Set", [LED, "Name", "<'x'>"], "PropertyReadOnly", "Name"),
        (STATUS, f"{DBUS}.Properties.Get", [LED, "Colour"], "UnknownProperty", "Color"),
        (STATUS, f"{DBUS}.Properties.GetAll", ["a.b"], "UnknownInterface", "a.b"),
        (ROOT_PATH, f"{DBUS}.Properties.Set", [MANAGER, "Muted", "<1>"], "InvalidArgs", "Muted"),
        (ROOT_PATH, f"{NOTIFICATIONS}.Notify", ["blnk", "{}"], "InvalidArgs", "blnk"),
        (ROOT_PATH, f"{NOTIFICATIONS}.CancelTag", ["x" * 257], "LimitsExceeded", "256"),
    ]:
        assert re.search(rf"{DBUS}\.Error\.{error}: .*{named}", bus.gdbus(path, member, *args))
    with pytest.raises(CallError, match='SetColor takes "su"'):
        daemon.led().call("SetColor", "s", "red")
    assert bus.busctl("call", SERVICE, ROOT_PATH, f"{DBUS}.ObjectManager", "GetManagedObjects") == before


def test_the_standard_interfaces(bus, daemon):
    (objects,) = bus.busctl("call", SERVICE, ROOT_PATH, f"{DBUS}.ObjectManager", "GetManagedObjects")
    assert list(objects) == daemon.manager["Leds"]
    assert objects[STATUS][LED]["Capabilities"] == ["color", "brightness", "hardware-fade"]
    assert daemon.manager["Version"] == __version__
    tree = subprocess.check_output(
        ["busctl", f"--address={bus.address}", "--list", "tree", SERVICE], text=True
    )
    assert set(objects) < set(tree.split())
    answers = {bus.gdbus("/anywhere", f"{DBUS}.Peer.GetMachineId") for _ in range(2)}
    assert re.search("'[0-9a-f]{32}'|FileNotFound", answers.pop())
    assert not answers


@pytest.mark.parametrize(
    ("name", "element"), [("front-panel", "front_2dpanel"), ("état", "_c3_a9tat"), ("a_b", "a_b")]
)
def test_any_name_works(start_daemon, name, element):
    daemon = start_daemon(RGB.replace("status", f'"{name}"'))
    assert daemon.led(element)["Name"] == name
    assert daemon.manager.call("GetLed", "s", name) == [daemon.led(element).path]
    assert daemon.notify("solid", led=name) == daemon.led(element)["Notification"]


def test_notifications(daemon, monitor):
    led = daemon.led()
    low = daemon.notify("solid", color="red", tag="mail", timeout_ms=0)
    high = daemon.notify("", steps=[("blue", 0, 1000)], priority=200)
    assert (led["Notification"], led["Currents"], led["On"]) == (high, [0, 0, 30], False)
    first, second = daemon.listed()
    assert first | {"sender": "", "pid": 0} == {
        "id": low,
        "led": "status",
        "pattern": "solid",
        "priority": 100,
        "tag": "mail",
        "bind": False,
        "showing": False,
        "sender": "",
        "uid": os.getuid(),
        "pid": 0,
        "program": "busctl",
    }
    assert 0 < second["remaining_ms"] <= 60_000
    daemon.notifications.call("Cancel", "u", high)
    daemon.notifications.call("Cancel", "u", high)
    assert led["Currents"] == [30, 0, 0]
    daemon.manager.set("Muted", "b", "true")
    assert led["Currents"] == [0, 0, 0]
    ended = {high: "cancelled", low: "replaced"}
    ended[daemon.notify("flash", tag="mail")] = "finished"
    ended[daemon.notify("solid", timeout_ms=1)] = "expired"
    ended[daemon.notify("solid", bind=True)] = "caller-left"
    until(lambda: {id: reason for _, id, reason in monitor.signals("Ended")} == ended)
    assert daemon.notifications.call("GetPattern", "s", "flash") == [
        [["#ffffff", 0, 150], ["#000000", 0, 150]],
        {"count": 1},
    ]


def test_callers_that_do_not_wait_for_a_reply(bus, daemon):
    dbus_send(bus, STATUS, f"{LED}.SetColor", "string:blue", "uint32:0")
    for _ in range(3):
        bus.busctl("call", SERVICE, ROOT_PATH, NOTIFICATIONS, "Notify", "sa{sv}", "solid", 0, reply=False)
    until(lambda: len(daemon.listed()) == 3 and daemon.led()["Color"] == "#0000ff")
    daemon.notifications.call("CancelAll")
    assert daemon.listed() == []


def test_dbus_send_can_notify_and_cancel(bus, daemon):
    dbus_send(
        bus,
        ROOT_PATH,
        f"{NOTIFICATIONS}.Notify",
        "string:solid",
        "dict:string:string:color,blue,tag,x",
    )
    until(lambda: daemon.led()["Currents"] == [0, 0, 30])
    daemon.notifications.call("CancelTag", "s", "x")
    assert daemon.listed() == []


def test_in_a_dictionary_of_text_numbers_and_booleans_may_be_text(bus, daemon):
    def send(path, member, *args):
        command = ["dbus-send", f"--bus={bus.address}", "--print-reply", f"--dest={SERVICE}", path, member]
        return subprocess.run([*command, *args], capture_output=True, text=True).stderr

    def notify(entries):
        return send(ROOT_PATH, f"{NOTIFICATIONS}.Notify", "string:solid", f"dict:string:string:{entries}")

    changes = "color,112233,brightness,12.5%,on,false,fade_ms,10,wait,true"
    assert send(STATUS, f"{LED}.Apply", f"dict:string:string:{changes}") == ""
    assert [daemon.led()[name] for name in ("Color", "Brightness", "On")] == ["#112233", 12.5, False]
    assert notify("color,red,count,3,period_ms,3600000,timeout_ms,0,priority,7,tag,3,bind,no,leds,p*") == ""
    (one,) = daemon.listed()
    assert (one["tag"], one["priority"], one["bind"], one["leds"]) == ("3", 7, False, ["power", "panel"])
    assert 2 * 3_600_000 < one["remaining_ms"] <= 3 * 3_600_000
    assert 'count: expected a number, not "three"' in notify("count,three")
    assert "count: 1.5 is not a whole number" in notify("count,1.5")
    assert "priority: -1 is not between 0 and 255" in notify("priority,-1")
    assert 'bind: expected true or false, not "maybe"' in notify("bind,maybe")


def test_get_led_and_toggle(daemon):
    assert daemon.manager.call("GetLed", "s", "") == [STATUS]
    with pytest.raises(CallError, match='did you mean "status"'):
        daemon.manager.call("GetLed", "s", "staus")
    for is_on in (True, False):
        daemon.led().call("Toggle", "u", 0)
        assert (daemon.led()["On"], any(daemon.led()["Currents"])) == (is_on, is_on)


async def test_one_caller_s_calls_keep_their_order(bus, daemon):
    client = await connect(bus.address)
    bound = {"bind": Variant("b", True)}
    _ = client.request(SERVICE, ROOT_PATH, NOTIFICATIONS, "Notify", "sa{sv}", "solid", bound)
    listed = await client.request(SERVICE, ROOT_PATH, None, "List")  # a call may leave out its interface
    assert len(listed.body[0]) == len(daemon.listed()) == 1
    await client.close()
    until(lambda: daemon.listed() == [])


async def test_a_huge_array_is_refused_unread(bus, daemon):
    client = await connect(bus.address)
    steps = {"steps": Variant("a(suu)", [["red", 0, 50]] * 20_000), "tag": Variant("s", "after")}
    with pytest.raises(RemoteError, match="over the limit of 131072 bytes") as error:
        await client.request(SERVICE, ROOT_PATH, NOTIFICATIONS, "Notify", "sa{sv}", "", steps)
    assert error.value.name == f"{DBUS}.Error.LimitsExceeded"
    await client.close()


async def test_odd_messages_do_not_end_the_daemon(bus, daemon):
    client = await connect(bus.address)
    await client.request(SERVICE, "/x" * 70_000, f"{DBUS}.Peer", "Ping")
    for signature, body in (("v", [Variant("h", 0)]), ("av", [[Variant("y", 0)] * 40_000]), ("g", ["a{sv}"])):
        odd = Message(
            SERVICE, "/", "a.b", "C", MessageType.SIGNAL, reply_serial=1, signature=signature, body=body
        )
        client.send(odd)
    assert await client.request(SERVICE, ROOT_PATH, NOTIFICATIONS, "List")
    await client.close()


def test_a_reload_that_does_not_wait(bus, daemon):
    for _ in range(5):
        dbus_send(bus, ROOT_PATH, f"{MANAGER}.Reload")
    until(lambda: daemon.log.count("reloaded") == 5)


def test_no_caller_can_forge_a_log_line(start_daemon):
    daemon = start_daemon(flags=["--log-level", "debug"])
    forged = "x\nERROR: forged \x1b[2J\u2028\u202e"
    for member, args in [
        ("Notify", ["sa{sv}", forged, 0]),
        ("Notify", ["sa{sv}", "solid", 1, forged, "b", "true"]),
    ]:
        with pytest.raises(CallError) as error:
            daemon.notifications.call(member, *args)
        assert str(error.value).rstrip("\n").isprintable()
    assert daemon.log.count("forged") == 2
    assert all(line.isprintable() and not line.startswith("ERROR") for line in daemon.log.split("\n"))
