"""What can be told from an entry of the daemon's list of notifications."""

import os

from leddaemon.ctl.plumbing.snapshot import Options
from leddaemon.light import stack


def leds_of(notification: Options) -> list[str]:
    return list(notification.get("leds") or [notification["led"]])


def is_indicator(notification: Options) -> bool:
    return bool(notification.get("indicator"))


def may_cancel(notification: Options) -> bool:
    """An indicator belongs to no user: whoever may change things may acknowledge it."""
    return is_indicator(notification) or stack.may_cancel(os.geteuid(), notification.get("uid"))


def is_muted(notification: Options, muted: bool) -> bool:
    return muted and notification["priority"] < stack.MUTED_BELOW
