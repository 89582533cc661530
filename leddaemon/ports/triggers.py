"""The errors for a trigger or a setting that a kernel LED lacks, real or simulated."""

from collections.abc import Iterable

from leddaemon.errors import HardwareError
from leddaemon.text import printable, quoted


def no_such_trigger(led: str, trigger: str, known: Iterable[str]) -> HardwareError:
    others = ", ".join(sorted(set(known) - {"none"}))
    remedy = f"load its module, or use one of: {others}" if others else "the kernel offers none for it"
    return HardwareError(printable(f"the LED {led} has no trigger {quoted(trigger)}; {remedy}"))


def no_such_setting(trigger: str, setting: str, known: Iterable[str]) -> HardwareError:
    others = ", ".join(sorted(known))
    remedy = f"use one of: {others}" if others else "it has none, so remove trigger_settings"
    if trigger == "netdev" and setting.startswith("link_"):
        remedy = f"it needs Linux 6.5, and an interface that is up and has this speed. Or {remedy}"
    return HardwareError(printable(f"the trigger {trigger} has no setting {quoted(setting)}; {remedy}"))
