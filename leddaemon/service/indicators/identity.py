"""The checksums by which a daemon recognises the indicators that the previous daemon stored.

An acknowledgement survives a restart only if both checksums are unchanged. The text that is summed is thus
part of the format of notifications.json, and must stay as release 1.2.0 wrote it, or an upgrade would light
acknowledged alarms again. tests/indicators/test_upgrade.py compares it with a file from that release.
"""

from binascii import crc32  # zlib has the same function, but small builds of Python lack zlib

from leddaemon.config.indicators import Indicator
from leddaemon.light.limits import Limit

_EFFECT_TEXT = (
    "Notification(id=0, leds=(), pattern={pattern!r}, steps=({steps}), brightness={brightness}, "
    "priority={priority}, tag={tag!r}, bound=False, caller=Caller(sender='', uid=None, pid=None, "
    "program=''), start=0, end={end}, end_reason={end_reason!r}, indicator={indicator!r}, is_code={is_code}, "
    "is_trial=False)"
)
_STEP_TEXT = "Step(color=Color(red={}, green={}, blue={}), fade_ms={}, hold_ms={})"


def when_checksum(indicator: Indicator) -> int:
    """Identifies the indicator's conditions, by their wording, and its two delays."""
    when = indicator.when
    wording = [[list(map(str, group)) for group in groups] for groups in (when.conditions, when.unless)]
    return crc32(repr((wording, when.after_s, when.linger_s)).encode())


def effect_checksum(indicator: Indicator) -> int:
    """Identifies the indicator's pattern and its options. All mutes and caps have the same checksum.

    The LEDs are left out, so that the pattern does not start again when a wildcard matches other LEDs.
    A field of `Notification` that `_EFFECT_TEXT` does not name counts only if it differs from its default.
    `has_count` never counts, because `end` and `end_reason` already depend on the count.
    """
    notification = indicator.effect
    if isinstance(notification, Limit):
        return crc32(b"None")
    fields = notification._asdict()
    steps = [_STEP_TEXT.format(*color, fade_ms, hold_ms) for color, fade_ms, hold_ms in notification.steps]
    text = _EFFECT_TEXT.format_map(fields | {"steps": ", ".join(steps) + "," * (len(steps) == 1)})
    for key, default in sorted(notification._field_defaults.items()):
        if key not in ("indicator", "is_code", "has_count") and fields[key] != default:
            text += f" {key}={fields[key]!r}"
    return crc32(text.encode())
