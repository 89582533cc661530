"""org.leddaemon1.Notifications: the calls that start, end and list notifications."""

import asyncio
from collections.abc import Mapping
from math import ceil, inf

from leddaemon import clock
from leddaemon.api.dictionaries import read_dictionary
from leddaemon.bus.connection import Variant, variant_of
from leddaemon.bus.interface import DeferredReply, Interface, Method, Property
from leddaemon.bus.names import NOTIFICATIONS, ROOT_PATH
from leddaemon.bus.server import Server
from leddaemon.light.notification import Caller, Notification
from leddaemon.light.pattern import find_pattern, restyled
from leddaemon.service.lights import Lights
from leddaemon.service.notifier import Notifier


def notifications_interface(server: Server, lights: Lights, notifier: Notifier) -> Interface:
    """Builds the interface. Its calls succeed even if the hardware fails, so that a caller gets its id."""

    def notify(caller: Caller, pattern: str, options: dict[str, object]) -> DeferredReply:
        id, shown = notifier.notify(pattern, read_dictionary(options), caller)
        return DeferredReply(shown, [id], ignore_hardware=True)

    def cancel(caller: Caller, id: int) -> DeferredReply:
        return DeferredReply(notifier.cancel(id, caller), ignore_hardware=True)

    def cancel_tag(caller: Caller, tag: str) -> DeferredReply:
        return DeferredReply(notifier.cancel_tag(tag, caller), ignore_hardware=True)

    def cancel_all(caller: Caller) -> DeferredReply:
        return DeferredReply(notifier.cancel_all(caller), ignore_hardware=True)

    def list_all() -> list[object]:
        now = clock.now()
        return [[_describe(each, notifier, now) for each in notifier.listed()]]

    def get_pattern(name: str) -> list[object]:
        steps, defaults, _ = find_pattern(lights.config.patterns, name)
        options = dict(defaults)
        styled = restyled(steps, options.pop("color", None), options.pop("period_ms", None))
        return [
            [[color.hex, round(fade_ms), round(hold_ms)] for color, fade_ms, hold_ms in styled],
            {key: variant_of(value) for key, value in options.items()},
        ]

    def on_added(notification: Notification) -> None:
        if notification.bound:
            server.callers.watch(notification.caller.sender)

    def on_ended(notification: Notification, reason: str) -> None:
        def emit() -> None:
            server.bus.emit(ROOT_PATH, NOTIFICATIONS, "Ended", "us", notification.id, reason)

        def emit_after_replies(_shown: object) -> None:
            if reason == "replaced":  # the reply to the Notify that replaced it must be sent first
                asyncio.get_running_loop().call_soon(emit)
            else:
                emit()

        if notification.bound:
            server.callers.unwatch(notification.caller.sender)
        # A caller must get the reply to Notify before the signal Ended. That reply waits until the LEDs have
        # been written, so the signal waits for that too.
        notifier.shown([notification]).add_done_callback(emit_after_replies)

    notifier.added.listen(on_added)
    notifier.ended.listen(on_ended)
    server.callers.left.listen(
        lambda sender: notifier.end_where(
            lambda each: each.bound and each.caller.sender == sender, "caller-left"
        )
    )
    methods = {
        "Notify": Method(notify, {"pattern": "s", "options": "a{sv}"}, {"id": "u"}, needs_caller=True),
        "Cancel": Method(cancel, {"id": "u"}, needs_caller=True),
        "CancelTag": Method(cancel_tag, {"tag": "s"}, needs_caller=True),
        "CancelAll": Method(cancel_all, needs_caller=True),
        "List": Method(list_all, gives={"notifications": "aa{sv}"}),
        "GetPattern": Method(get_pattern, {"name": "s"}, {"steps": "a(suu)", "defaults": "a{sv}"}),
    }
    patterns = Property("as", lambda: list(lights.config.patterns))
    return Interface(NOTIFICATIONS, methods, {"Patterns": patterns}, {"Ended": {"id": "u", "reason": "s"}})


def _describe(notification: Notification, notifier: Notifier, now: float) -> dict[str, Variant]:
    leds = notifier.leds_of(notification)
    entries = {
        "id": ("u", notification.id),
        "led": ("s", leds[0].name),
        "leds": ("as", [led.name for led in leds] if len(leds) > 1 else None),
        "indicator": ("s", notification.indicator or None),
        "mandatory": ("b", notification.is_mandatory or None),
        "pattern": ("s", notification.pattern),
        "priority": ("u", notification.priority),
        "tag": ("s", notification.tag),
        "bind": ("b", notification.bound),
        "showing": ("b", notifier.is_showing(notification)),
        "sender": ("s", notification.caller.sender),
    }
    return variants(entries | caller_and_time_left(notification.caller, notification.end - now))


def caller_and_time_left(caller: Caller, left_s: float) -> dict[str, tuple[str, object]]:
    """The entries that a listed notification and a listed state have in common."""
    return {
        "uid": ("u", caller.uid),
        "pid": ("u", caller.pid),
        "program": ("s", caller.program or None),
        "remaining_ms": ("t", min(max(ceil(left_s * 1000), 0), 2**63) if left_s < inf else None),
    }


def variants(entries: Mapping[str, tuple[str, object]]) -> dict[str, Variant]:
    """Builds an a{sv} from signatures and values, and leaves out each entry whose value is None."""
    return {
        key: Variant(signature, value) for key, (signature, value) in entries.items() if value is not None
    }
