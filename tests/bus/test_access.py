"""The shipped policy and the ownership of notifications, with real users."""

import grp
import os

import pytest

from tests.support.bus import LED, ROOT_PATH, SERVICE, CallError, options

pytestmark = pytest.mark.skipif(os.getuid() != 0, reason="only root can act as other users")


def user(uid, *groups):
    return {"user": uid, "group": 65534, "extra_groups": [grp.getgrnam(name).gr_gid for name in groups]}


STRANGER, ALICE, BOB = user(65534), user(1, "video"), user(2, "video")


def test_anyone_may_read_but_not_change(bus, daemon):
    led = daemon.led()
    assert bus.busctl("get-property", SERVICE, led.path, LED, "On", **STRANGER) is False
    assert led.call("GetLight", **STRANGER) == ["#000000"]
    assert led.call("GetPixels", **STRANGER) == [["#000000"]]
    assert daemon.notifications.call("List", **STRANGER) == [[]]
    assert daemon.manager.call("GetLed", "s", "", **STRANGER) == [led.path]
    assert daemon.manager.call("FindLeds", "as", 1, "st*", **STRANGER) == [["status"]]
    assert daemon.manager.call("ListIndicators", **STRANGER) == [[]]
    for change in (
        lambda: led.call("Toggle", "u", 0, **STRANGER),
        lambda: led.call("TurnOn", "u", 0, **STRANGER),
        lambda: led.set("On", "b", "true", **STRANGER),
        lambda: daemon.manager.set("Muted", "b", "true", **STRANGER),
        lambda: daemon.notifications.call("Notify", "sa{sv}", "solid", 0, **STRANGER),
        lambda: daemon.manager.call("Reload", **ALICE),
    ):
        with pytest.raises(CallError, match=r"Access denied|Rejected"):
            change()
    assert led["Currents"] == [0, 0, 0]
    led.set("On", "b", "true", **ALICE)
    assert led["On"]


def test_a_user_cancels_their_own_and_root_anyone_s(bus, daemon):
    notifications = daemon.notifications
    ids = [
        notifications.call("Notify", "sa{sv}", "solid", *options(tag="t"), **who)[0] for who in (ALICE, BOB)
    ]
    assert "AccessDenied" in bus.gdbus(ROOT_PATH, f"{SERVICE}.Notifications.Cancel", ids[0], **BOB)
    notifications.call("CancelAll", **BOB)
    assert [(one["id"], one["uid"]) for one in daemon.listed()] == [(ids[0], 1)]
    notifications.call("CancelTag", "s", "t")
    assert daemon.listed() == []
