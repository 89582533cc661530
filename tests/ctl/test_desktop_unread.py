"""What counts as unread and for how long, and how the server's messages are read. No bus, no clock."""

from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.bus.connection import Message, MessageType
from leddaemon.ctl.desktop.do_not_disturb import Quiet
from leddaemon.ctl.desktop.gnome import read_saved
from leddaemon.ctl.desktop.metadata import Text, read_gtk, traits_of
from leddaemon.ctl.desktop.monitor import Monitor
from leddaemon.ctl.desktop.rules import Rule, judge
from leddaemon.ctl.desktop.unread import GtkKey, ServerKey, Unread
from tests.ctl.notification_server import DISMISSED, EXPIRED, NAME, PATH, UNDEFINED

LOW, CRITICAL = {"urgency": 0}, {"urgency": 2}
MINUTE = 60


def traits(text="text", hints=(), app="app", timeout_ms=-1):
    return traits_of(app, Text(text, ""), dict(hints), timeout_ms)


def from_portal(app_id):
    return traits(app="", hints={"desktop-entry": app_id})


def key(id):
    return ServerKey(0, id)


def add(unread, id, one=None, now=0, **effects):
    one = one or traits()
    verdict = judge([Rule("", {}, effects)], one, Text("", ""))
    unread.add(key(id), one, verdict, now)
    return verdict and verdict.look


@pytest.mark.parametrize(
    ("one", "effects", "end"),
    [
        (traits(), {}, 30 + 30 * MINUTE),
        (traits(hints=LOW), {}, 30),
        (traits(hints=CRITICAL), {}, 60 * MINUTE),
        (traits(hints={"transient": True}), {}, 30),
        (traits(hints={**CRITICAL, "value": 5}, timeout_ms=2000), {}, 2),
        (traits(hints=LOW, timeout_ms=0), {}, 30 * MINUTE),
        (traits(hints=LOW, timeout_ms=2**31 - 1), {}, 30 * MINUTE),
        (traits(hints=LOW, timeout_ms=-7), {}, 30),
        (traits(timeout_ms=500), {"linger": 1}, 1.5),
        (traits(), {"timeout": 7200}, 7200),
        (traits(), {"timeout": inf}, inf),
        (traits(), {"linger": inf}, inf),
    ],
)
def test_the_end_when_no_close_is_heard(one, effects, end):
    unread = Unread()
    look = add(unread, 1, one, **effects)
    assert unread.next_end() == unread.wanted(now=0)[look].end == end


def test_lingering_counts_from_the_first_report_and_never_outlasts_the_timeout():
    unread = Unread()
    look = add(unread, 1, timeout=100, linger=30)
    unread.expire(ServerKey(1, 1), now=0)
    assert unread.next_end() == 100
    unread.expire(key(1), now=90)
    assert unread.next_end() == 100
    add(unread, 1, now=95, timeout=100, linger=30)
    unread.expire(key(1), now=100)
    unread.expire(key(1), now=110)
    assert unread.wanted(now=129) == {look: (1, 130)}
    assert unread.wanted(now=130) == {}
    unread.remove_ended(now=130)
    assert unread.next_end() == inf


TAG = {"x-dunst-stack-tag": "battery"}


@pytest.mark.parametrize(
    ("first", "second", "is_first_left"),
    [
        (traits(), traits(), False),
        (traits("10%", TAG), traits("5%", TAG), False),
        (traits("10%", {**TAG, **CRITICAL}), traits("charging", {**TAG, "value": 11}), False),
        (traits("Ann"), traits("Bob"), True),
        (traits(), traits(app="other"), True),
        (from_portal("org.a"), from_portal("org.a"), False),
        (from_portal("org.a"), from_portal("org.b"), True),
        (traits("10%", TAG), traits("5%", {"x-dunst-stack-tag": "mouse"}), True),
    ],
)
def test_dismissing_a_repeat_ends_the_light_of_the_expired_one_too(first, second, is_first_left):
    unread = Unread()
    add(unread, 1, first)
    unread.expire(key(1), now=10)
    add(unread, 2, second, now=20)
    unread.remove(key(2))
    assert bool(unread.wanted(now=20)) == is_first_left


def test_only_its_own_application_can_have_replaced_one():
    unread = Unread()
    look = add(unread, 1)
    unread.remove_if_same_app(key(1), traits(app="other"))
    assert look in unread.wanted(now=0)
    unread.remove_if_same_app(key(1), traits("other text"))
    assert unread.wanted(now=0) == {}


@pytest.mark.parametrize(
    ("first", "second", "is_replaced"), [("org.a", "org.a", True), ("org.a", "org.b", False), ("", "", False)]
)
def test_applications_without_a_name_are_not_taken_for_one(first, second, is_replaced):
    unread = Unread()
    add(unread, 1, from_portal(first))
    unread.remove_if_same_app(key(1), from_portal(second))
    assert (unread.wanted(now=0) == {}) == is_replaced


@pytest.mark.parametrize(
    ("entries", "urgency"),
    [
        ({}, "normal"),
        ({"priority": "low"}, "low"),
        ({"priority": "high"}, "normal"),
        ({"priority": "urgent"}, "critical"),
        ({"urgent": True}, "critical"),
        ({"priority": "low", "urgent": True}, "low"),
        ({"priority": [2], "title": 1, "body": {}, "category": b""}, "normal"),
    ],
)
def test_the_urgency_of_a_gtk_notification(entries, urgency):
    one, text = read_gtk("org.a", entries)
    assert (one.app, one.urgency, text) == ("org.a", urgency, ("", ""))


def test_only_a_gtk_notification_that_the_shell_has_had_time_to_save_can_be_missing():
    unread = Unread()
    for name, one, now in [("listed", LOW, 0), ("gone", {}, 0), ("new", CRITICAL, 9)]:
        unread.add(GtkKey("org.a", name), traits(), judge([], traits(hints=one), Text("", "")), now)
    add(unread, 1, pattern="blink")
    unread.remove_unlisted({GtkKey("org.a", "listed")}, arrived_before=5)
    assert [look.pattern for look in unread.wanted(now=9)] == ["info", "error", "blink"]
    assert unread.has_gtk()
    unread.mark_all_read()
    assert not unread.has_gtk()


def test_a_saved_list_in_another_format_says_nothing(tmp_path):
    assert read_saved(tmp_path / "no-folder/notifications") is None
    assert read_saved(tmp_path / "notifications") == ()
    for content in (b'{"org.a": ["id"]}', b"[]", bytes(40)):
        (tmp_path / "notifications").write_bytes(content)
        assert read_saved(tmp_path / "notifications") is None


@given(content=st.binary(max_size=300))
def test_any_saved_list_is_read_or_ignored(tmp_path, content):
    (tmp_path / "notifications").write_bytes(content)
    assert all(isinstance(one, GtkKey) for one in read_saved(tmp_path / "notifications") or ())


def test_a_server_takes_only_its_open_popups_along():
    unread = Unread()
    lingering, _open = add(unread, 1), add(unread, 2, traits(hints=CRITICAL))
    unread.expire(key(1), now=0)
    unread.remove_open_popups()
    assert list(unread.wanted(now=0)) == [lingering]


def test_what_is_read_stays_dark_until_it_says_something_new():
    unread = Unread()
    look = add(unread, 1)
    unread.mark_all_read()
    add(unread, 1)
    assert unread.wanted(now=0) == {} and not unread.has_noncritical()
    add(unread, 1, traits("news"))
    assert look in unread.wanted(now=0) and unread.has_noncritical()


def test_cancelling_spares_what_came_later():
    unread = Unread()
    look = add(unread, 1)
    add(unread, 2)
    unread.mark_read(look, up_to_arrival=1)
    assert unread.wanted(now=0)[look].arrival == 2
    unread.mark_read(look, up_to_arrival=2)
    assert unread.wanted(now=0) == {}


def test_the_oldest_is_forgotten_when_there_are_too_many(monkeypatch):
    monkeypatch.setattr("leddaemon.ctl.desktop.unread.MOST_UNREAD", 2)
    unread = Unread()
    looks = [add(unread, id, traits(hints={"urgency": id})) for id in range(3)]
    assert list(unread.wanted(now=0)) == looks[1:]


def test_what_xfce_throws_away():
    do_not_disturb = Quiet(is_on=True, keeps_them=False)
    assert do_not_disturb.discards(traits()) and not do_not_disturb.discards(traits(hints=CRITICAL))
    assert not Quiet(is_on=True).discards(traits())
    muted = Quiet(muted_apps=("app",))
    assert muted.discards(traits()) and muted.discards(traits(app="x", hints={"desktop-entry": "app"}))
    assert not muted.discards(traits(hints={"desktop-entry": "x"}))


class Recorder:
    """A listener that notes each event as its name and the id."""

    def __init__(self):
        self.events = []

    def __getattr__(self, name):
        return lambda key, *_: self.events.append((name, key.id))


def notify(serial, replaces_id=0):
    body = ["app", replaces_id, "", "", "", [], {}, -1]
    return Message(
        NAME, PATH, NAME, "Notify", signature="susssasa{sv}i", body=body, sender=":1.9", serial=serial
    )


def reply(serial, id):
    return Message(
        ":1.9", message_type=MessageType.METHOD_RETURN, reply_serial=serial, signature="u", body=[id]
    )


def closed(id, reason):
    return Message.new_signal(PATH, NAME, "NotificationClosed", "uu", [id, reason])


@pytest.mark.parametrize(
    ("messages", "from_the_reply_on"),
    [
        pytest.param(
            [notify(1), closed(7, DISMISSED), reply(1, 7)],
            [("arrived", 7), ("dismissed", 7)],
            id="dismissed before the reply",
        ),
        pytest.param(
            [notify(1), closed(7, EXPIRED), reply(1, 7)],
            [("arrived", 7), ("expired", 7)],
            id="expired before the reply",
        ),
        pytest.param(
            [notify(1), closed(6, EXPIRED), reply(1, 7)],
            [("arrived", 7), ("expired_during", 6)],
            id="dunst replaces one",
        ),
        pytest.param(
            [closed(6, EXPIRED), closed(7, DISMISSED), notify(1), reply(1, 7)],
            [("arrived", 7)],
            id="closes from before the call",
        ),
        pytest.param(
            [notify(1, replaces_id=7), closed(7, EXPIRED), reply(1, 7)],
            [("arrived", 7)],
            id="the old pop-up of an update",
        ),
        pytest.param(
            [notify(1), reply(1, 7), closed(7, UNDEFINED)],
            [("arrived", 7), ("dismissed", 7)],
            id="a newer Xfce shows no pop-up",
        ),
        pytest.param([notify(1), reply(1, 0)], [], id="dunst throws it away"),
        pytest.param([notify(1), reply(2, 7)], [], id="the reply to another call"),
    ],
)
def test_the_order_of_messages(messages, from_the_reply_on):
    recorder = Recorder()
    monitor = Monitor(recorder, lambda _traits, _text: None)
    for message in messages:
        if message.message_type is MessageType.METHOD_RETURN:
            recorder.events.clear()
        monitor.hear(message)
    assert recorder.events == from_the_reply_on
