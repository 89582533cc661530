"""Helpers that interpret an entry of the daemon's list of notifications (Notifications.List)."""

import os
from collections.abc import Sequence

from leddaemon.ctl.commandline.quantities import format_duration
from leddaemon.ctl.failures import user_name
from leddaemon.ctl.snapshot import Dictionary, LedState
from leddaemon.light import stack
from leddaemon.light.notification import MUTED_BELOW


def leds_of(notification: Dictionary) -> list[str]:
    return list(notification.get("leds") or [notification["led"]])


def is_indicator(notification: Dictionary) -> bool:
    return bool(notification.get("indicator"))


def is_mandatory(notification: Dictionary) -> bool:
    return bool(notification.get("mandatory"))


def rank_of(notification: Dictionary) -> tuple[bool, int]:
    """Returns a key by which a notification is greater than those that it covers."""
    return is_mandatory(notification), notification["priority"]


def may_cancel(notification: Dictionary) -> bool:
    """Returns whether this user may cancel the notification. An indicator's has no owner, so anyone may."""
    if is_mandatory(notification):
        return False
    return is_indicator(notification) or stack.may_cancel(os.geteuid(), notification.get("uid"))


def time_left(entry: Dictionary) -> str:
    """Says how long a listed notification or state still lasts."""
    if "remaining_ms" in entry:
        return format_duration(entry["remaining_ms"])
    return "until exit" if entry["bind"] else "no end"


def sender_text(entry: Dictionary) -> str:
    """Says who sent a listed notification or state: an indicator, or a process and its user."""
    if is_indicator(entry):
        return f"{'mandatory ' * is_mandatory(entry)}indicator {entry['indicator']}"
    process = entry.get("program", "")
    if "pid" in entry:
        process += f"[{entry['pid']}]"
    user = user_name(entry["uid"]) if "uid" in entry else "unknown user"
    return f"{process or entry.get('sender', '?')} ({user})"


def is_muted(notification: Dictionary, led: LedState) -> bool:
    return led.muted and not is_mandatory(notification) and notification["priority"] < MUTED_BELOW


def visibility(notification: Dictionary, leds: Sequence[LedState]) -> str:
    """Returns what can be seen of a notification on these LEDs: "showing", "dark", "muted" or "hidden"."""
    its_leds = [led for led in leds if led.name in leds_of(notification)]
    if in_front := [led for led in its_leds if led.notification == notification["id"]]:
        return "showing" if any(led.available and not led.is_kept_dark for led in in_front) else "dark"
    return "muted" if all(is_muted(notification, led) for led in its_leds) else "hidden"
