"""The bus policy with real users, on dbus-daemon in the first boot and on dbus-broker in the second."""

# machines: lean broker

import pytest

from tests.qemu.guest import bus
from tests.qemu.guest.service import RGB
from tests.qemu.guest.shell import refusal, run

pytestmark = pytest.mark.usefixtures("users")


def is_denied(text):
    """By the bus, in the words of either, and not by the daemon."""
    return "Access denied" in text or "Rejected send message" in text or "not authorized" in text


def test_anyone_may_read(service):
    led = service.add(**RGB)
    led.color("red")
    assert led.by("in-users").get("Color") == "#ff0000"
    assert bus.notifications.by("in-users").call("List") == []
    assert "SetColor" in run("busctl", "introspect", bus.NAME, f"{bus.ROOT}/leds/{led.name}", user="in-users")
    objects = bus.Proxy(bus.NAME, bus.ROOT, "org.freedesktop.DBus.ObjectManager", "in-users")
    assert f"{bus.ROOT}/leds/{led.name}" in objects.call("GetManagedObjects")


def test_others_may_change_nothing(service, trace):
    led = service.add(**RGB).by("in-users")
    trace.forget()
    answers = [
        led.refusal("call", "SetColor", "su", "red", 0),
        led.refusal("call", "Resync"),
        led.refusal("set-property", "On", "b", 1),
        bus.manager.by("in-users").refusal("set-property", "Muted", "b", 1),
        bus.manager.by("in-users").refusal("call", "Reload"),
        bus.notifications.by("in-users").refusal("call", "Notify", "sa{sv}", "error", 0),
    ]
    assert [answer for answer in answers if not is_denied(answer)] == []
    assert trace.sent() == []


@pytest.mark.parametrize("user", ["in-video", "in-leddaemon"])
def test_the_groups_may_change_the_lights_but_not_reload(service, trace, user):
    led = service.add(**RGB).by(user)
    led.call("SetColor", "su", "red", 0)
    led.set("Color", "s", "blue")
    assert trace.currents_ma() == [0, 0, 30]
    assert is_denied(bus.manager.by(user).refusal("call", "Reload"))


def test_a_notification_says_who_asked_and_only_they_or_root_cancel_it(service):
    id = bus.notify(service.add(**RGB), "red", user="in-video")
    bus.notifications.by("in-leddaemon").refusal("call", "Cancel", "u", id)
    (one,) = bus.pending()
    assert (one["uid"], one["program"]) == (int(run("id", "-u", "in-video")), "busctl")
    bus.notifications.call("Cancel", "u", id)
    assert bus.pending() == []


def test_a_member_of_the_group_cannot_own_the_name(service):
    request = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus", "RequestName")
    assert is_denied(refusal("busctl", "call", *request, "su", bus.NAME, 4, user="in-leddaemon"))
