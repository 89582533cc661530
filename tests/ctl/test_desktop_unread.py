"""What counts as unread and for how long, and how the server's messages are read. No bus, no clock."""

from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.bus.connection import Message, MessageType
from leddaemon.ctl.desktop.do_not_disturb import DoNotDisturb
from leddaemon.ctl.desktop.gnome import read_saved
from leddaemon.ctl.desktop.metadata import Text, read_gtk_metadata, read_metadata
from leddaemon.ctl.desktop.monitor import Monitor
from leddaemon.ctl.desktop.rules import Rule, decide
from leddaemon.ctl.desktop.unread import GtkKey, ServerKey, UnreadNotifications
from tests.ctl.notification_server import DISMISSED, EXPIRED, NAME, PATH, UNDEFINED

LOW, CRITICAL = {"urgency": 0}, {"urgency": 2}
MINUTE = 60


def metadata(text="text", hints=(), app="app", timeout_ms=-1):
    return read_metadata(app, Text(text, ""), dict(hints), timeout_ms)


def from_portal(app_id):
    return metadata(app="", hints={"desktop-entry": app_id})


def key(id):
    return ServerKey(0, id)


def add(unread, id, sent=None, now=0, **effects):
    sent = sent or metadata()
    decision = decide([Rule("", {}, effects)], sent, Text("", ""))
    unread.add(key(id), sent, decision, now)
    return decision and decision.request


@pytest.mark.parametrize(
    ("sent", "effects", "end"),
    [
        (metadata(), {}, 30 + 30 * MINUTE),
        (metadata(hints=LOW), {}, 30),
        (metadata(hints=CRITICAL), {}, 60 * MINUTE),
        (metadata(hints={"transient": True}), {}, 30),
        (metadata(hints={**CRITICAL, "value": 5}, timeout_ms=2000), {}, 2),
        (metadata(hints=LOW, timeout_ms=0), {}, 30 * MINUTE),
        (metadata(hints=LOW, timeout_ms=2**31 - 1), {}, 30 * MINUTE),
        (metadata(hints=LOW, timeout_ms=-7), {}, 30),
        (metadata(timeout_ms=500), {"linger": 1}, 1.5),
        (metadata(), {"timeout": 7200}, 7200),
        (metadata(), {"timeout": inf}, inf),
        (metadata(), {"linger": inf}, inf),
    ],
)
def test_the_end_when_no_close_is_heard(sent, effects, end):
    unread = UnreadNotifications()
    request = add(unread, 1, sent, **effects)
    assert unread.next_end() == unread.groups(now=0)[request].end == end


def test_lingering_counts_from_the_first_report_and_never_outlasts_the_timeout():
    unread = UnreadNotifications()
    request = add(unread, 1, timeout=100, linger=30)
    unread.expire(ServerKey(1, 1), now=0)
    assert unread.next_end() == 100
    unread.expire(key(1), now=90)
    assert unread.next_end() == 100
    add(unread, 1, now=95, timeout=100, linger=30)
    unread.expire(key(1), now=100)
    unread.expire(key(1), now=110)
    assert unread.groups(now=129) == {request: (1, 130)}
    assert unread.groups(now=130) == {}
    unread.remove_ended(now=130)
    assert unread.next_end() == inf


TAG = {"x-dunst-stack-tag": "battery"}


@pytest.mark.parametrize(
    ("first", "second", "is_first_left"),
    [
        (metadata(), metadata(), False),
        (metadata("10%", TAG), metadata("5%", TAG), False),
        (metadata("10%", {**TAG, **CRITICAL}), metadata("charging", {**TAG, "value": 11}), False),
        (metadata("Ann"), metadata("Bob"), True),
        (metadata(), metadata(app="other"), True),
        (from_portal("org.a"), from_portal("org.a"), False),
        (from_portal("org.a"), from_portal("org.b"), True),
        (metadata("10%", TAG), metadata("5%", {"x-dunst-stack-tag": "mouse"}), True),
    ],
)
def test_dismissing_a_repeat_ends_the_light_of_the_expired_one_too(first, second, is_first_left):
    unread = UnreadNotifications()
    add(unread, 1, first)
    unread.expire(key(1), now=10)
    add(unread, 2, second, now=20)
    unread.remove(key(2))
    assert bool(unread.groups(now=20)) == is_first_left


def test_only_its_own_application_can_have_replaced_one():
    unread = UnreadNotifications()
    request = add(unread, 1)
    unread.remove_if_same_app(key(1), metadata(app="other"))
    assert request in unread.groups(now=0)
    unread.remove_if_same_app(key(1), metadata("other text"))
    assert unread.groups(now=0) == {}


@pytest.mark.parametrize(
    ("first", "second", "is_replaced"), [("org.a", "org.a", True), ("org.a", "org.b", False), ("", "", False)]
)
def test_applications_without_a_name_are_not_taken_for_one(first, second, is_replaced):
    unread = UnreadNotifications()
    add(unread, 1, from_portal(first))
    unread.remove_if_same_app(key(1), from_portal(second))
    assert (unread.groups(now=0) == {}) == is_replaced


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
    sent, text = read_gtk_metadata("org.a", entries)
    assert (sent.app, sent.urgency, text) == ("org.a", urgency, ("", ""))


def test_only_a_gtk_notification_that_the_shell_has_had_time_to_save_can_be_missing():
    unread = UnreadNotifications()
    for name, sent, now in [("listed", LOW, 0), ("gone", {}, 0), ("new", CRITICAL, 9)]:
        unread.add(GtkKey("org.a", name), metadata(), decide([], metadata(hints=sent), Text("", "")), now)
    add(unread, 1, pattern="blink")
    unread.remove_unlisted({GtkKey("org.a", "listed")}, arrived_before=5)
    assert [request.pattern for request in unread.groups(now=9)] == ["info", "error", "blink"]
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
    assert all(isinstance(sent, GtkKey) for sent in read_saved(tmp_path / "notifications") or ())


def test_a_server_takes_only_its_open_popups_along():
    unread = UnreadNotifications()
    lingering, _open = add(unread, 1), add(unread, 2, metadata(hints=CRITICAL))
    unread.expire(key(1), now=0)
    unread.remove_open_popups()
    assert list(unread.groups(now=0)) == [lingering]


def test_what_is_read_stays_dark_until_it_says_something_new():
    unread = UnreadNotifications()
    request = add(unread, 1)
    unread.mark_all_read()
    add(unread, 1)
    assert unread.groups(now=0) == {} and not unread.has_noncritical()
    add(unread, 1, metadata("news"))
    assert request in unread.groups(now=0) and unread.has_noncritical()


def test_cancelling_spares_what_came_later():
    unread = UnreadNotifications()
    request = add(unread, 1)
    add(unread, 2)
    unread.mark_read(request, up_to_arrival=1)
    assert unread.groups(now=0)[request].arrival == 2
    unread.mark_read(request, up_to_arrival=2)
    assert unread.groups(now=0) == {}


def test_the_oldest_is_forgotten_when_there_are_too_many(monkeypatch):
    monkeypatch.setattr("leddaemon.ctl.desktop.unread.MAX_UNREAD", 2)
    unread = UnreadNotifications()
    requests = [add(unread, id, metadata(hints={"urgency": id})) for id in range(3)]
    assert list(unread.groups(now=0)) == requests[1:]


def test_what_xfce_throws_away():
    do_not_disturb = DoNotDisturb(is_on=True, keeps_notifications=False)
    assert do_not_disturb.discards(metadata()) and not do_not_disturb.discards(metadata(hints=CRITICAL))
    assert not DoNotDisturb(is_on=True).discards(metadata())
    muted = DoNotDisturb(muted_apps=("app",))
    assert muted.discards(metadata()) and muted.discards(metadata(app="x", hints={"desktop-entry": "app"}))
    assert not muted.discards(metadata(hints={"desktop-entry": "x"}))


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
        monitor.handle_message(message)
    assert recorder.events == from_the_reply_on
