"""Describes in words how a light looks on one lamp, such as "amber, 4 blinks and a pause".

The words are as coarse as the eye, so two lights that get the same words look alike.
"""

from itertools import groupby
from math import dist, inf
from typing import NamedTuple

from leddaemon.light.color import DARK, Color, Light, NamedColor
from leddaemon.light.fitting import fit_to_lamp
from leddaemon.light.lamp import Lamp, scaled
from leddaemon.light.notification import Notification
from leddaemon.light.pattern import Step, Steps, period_of

_NAMED_LIGHTS: dict[str, Light] = {
    "red": (1.0, 0.0, 0.0),
    "orange": (1.0, 0.33, 0.0),
    "amber": (1.0, 0.55, 0.0),
    "yellow": (1.0, 1.0, 0.0),
    "lime": (0.5, 1.0, 0.0),
    "green": (0.0, 1.0, 0.0),
    "cyan": (0.0, 1.0, 1.0),
    "blue": (0.0, 0.0, 1.0),
    "violet": (0.25, 0.0, 1.0),
    "purple": (0.6, 0.0, 1.0),
    "magenta": (1.0, 0.0, 1.0),
    "pink": (1.0, 0.0, 0.3),
    "warm white": (1.0, 0.42, 0.1),
}
# The weakest of red, green and blue, as a share of the strongest.
_PALE_FROM, _WHITE_FROM = 0.25, 0.7
_SAME_COLOR_WITHIN = 0.1  # the distance between two lights at full; orange and amber are 0.15 apart
_DIM_BELOW = 0.1  # of full light, which is a brightness of 38
_LONG_FROM_MS, _QUICK_BELOW_MS = 600, 150  # a blink
_FAST_UP_TO_MS, _SLOW_FROM_MS = 500, 2000  # a period


class _Blink(NamedTuple):
    lit_ms: float
    dark_ms: float


def describe_pattern(
    notification: Notification, lamp: Lamp, bar: str = "", uses_given_names: bool = True
) -> str:
    """Describes a notification's colours, rhythm, motion, dimness and duration on this lamp.

    `bar` describes a fill that changes. Without `uses_given_names`, similar colours get the same name.
    """
    share = lamp.share(notification.brightness)
    steps = fit_to_lamp(notification.steps, lamp, share) if share else ()
    lights = [lamp.rounded(step.color.light(share)) if step.length_ms else DARK for step in steps]
    lit = [light for light in lights if any(light)]
    if not lit or not notification.fill:
        return "dark"
    colors: dict[str, str] = {}  # from each coarse name to the name that is printed
    for step, light in zip(steps, lights, strict=True):
        if any(light):
            name = _color_name(light, lamp)
            colors.setdefault(name, (uses_given_names and _given_name(step.color, light, lamp)) or name)
    rhythm = _rhythm(steps, lights, lamp, len(colors) > 1)
    if notification.pattern.lower().startswith("morse:"):
        rhythm = f"{notification.pattern.partition(':')[2].strip().upper()} in Morse code"
    if notification.spin != "none" and rhythm != "steady":
        spin = f"spinning {notification.spin} every {_seconds(period_of(steps))}"
        rhythm = _joined(rhythm, spin) if notification.is_code else spin
    if notification.fill < 100:
        bar = f"as a bar of {notification.fill:g}%"
    lasting_s = notification.end - notification.start
    end = f"for {lasting_s:g} s" if lasting_s < inf else ""
    return _joined(" and ".join(colors.values()), rhythm, bar, _dimness(max(map(max, lit))), end)


def describe_steady_light(color: Color, brightness: float, lamp: Lamp) -> str:
    """Describes a steady light on this lamp."""
    light = lamp.rounded(color.light(lamp.share(brightness)))
    if not any(light):
        return "dark"
    return _joined(
        _given_name(color, light, lamp) or _color_name(light, lamp), "steady", _dimness(max(light))
    )


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _dimness(share: float) -> str:
    return "dim" if share < _DIM_BELOW else ""


def _given_name(color: Color, light: Light, lamp: Lamp) -> str:
    """The name by which a colour was configured, if it has one and the lamp's `light` is that colour."""
    if lamp.has_one_color or not isinstance(color, NamedColor):
        return ""
    if color.name == "lime":  # CSS means pure green by it, but the legend and most people mean yellow-green
        return ""
    asked, shown = (scaled(each, 1 / max(each)) for each in (color.light(), light))
    return color.name if dist(asked, shown) < _SAME_COLOR_WITHIN else ""


def _color_name(light: Light, lamp: Lamp) -> str:
    """Names a light's colour. That of a one-colour lamp is not known, so it gets no name."""
    if lamp.has_one_color:
        return ""
    full = scaled(light, 1 / max(light))
    grey = min(full)
    if grey >= _WHITE_FROM:
        return "white"
    if grey >= _PALE_FROM:
        pure = scaled((full[0] - grey, full[1] - grey, full[2] - grey), 1 / (1 - grey))
        return f"pale {_color_name(pure, lamp)}"
    return min(_NAMED_LIGHTS, key=lambda name: dist(_NAMED_LIGHTS[name], full))


def _rhythm(steps: Steps, lights: list[Light], lamp: Lamp, has_several_colors: bool) -> str:
    """Names the rhythm of the steps, given the light that the lamp shows for each."""
    period_ms = period_of(steps)
    shown = [(light, step) for light, step in zip(lights, steps, strict=True) if step.length_ms]
    if len({light for light, _ in shown}) == 1:
        return "steady"
    if has_several_colors:
        return f"in turn every {_seconds(period_ms)}"
    can_dim = lamp.rounded(scaled(max(lights), 0.5)) != max(lights)
    if can_dim and sum(step.fade_ms for step in steps) > period_ms / 2:
        return f"breathing{_pace(period_ms / 3)}"
    blinks = _blinks(_stretches(shown))
    if len(blinks) > 1 or (blinks[0].lit_ms < _LONG_FROM_MS and blinks[0].dark_ms >= _SLOW_FROM_MS):
        return _counted(blinks)
    if 0.35 < blinks[0].lit_ms / period_ms < 0.65:
        return f"blinking{_pace(period_ms)}"
    return f"on for {_seconds(blinks[0].lit_ms)} in every {_seconds(period_ms)}"


def _stretches(shown: list[tuple[Light, Step]]) -> list[tuple[bool, float]]:
    """Lists each fade and hold as a pair: whether it is lit, and its length. Only the peak counts as lit."""
    peak = max(max(light) for light, _ in shown)
    is_lit = [max(light) == peak for light, _ in shown]
    stretches = []
    for n, (_, step) in enumerate(shown):
        stretches += [(is_lit[n] or is_lit[n - 1], step.fade_ms), (is_lit[n], step.hold_ms)]
    return [stretch for stretch in stretches if stretch[1]]


def _blinks(steps: list[tuple[bool, float]]) -> list[_Blink]:
    """The blinks of one cycle, from the one that follows the longest pause."""
    rise = next((n for n, (is_lit, _) in enumerate(steps) if is_lit and not steps[n - 1][0]), None)
    if rise is None:
        return [_Blink(sum(length for _, length in steps), 0)]
    runs = groupby(steps[rise:] + steps[:rise], key=lambda pair: pair[0])
    lengths = [sum(length for _, length in run) for _, run in runs]
    blinks = [_Blink(*pair) for pair in zip(lengths[::2], lengths[1::2], strict=True)]
    last = max(range(len(blinks)), key=lambda n: (blinks[n].dark_ms, n))
    return blinks[last + 1 :] + blinks[: last + 1]


def _counted(blinks: list[_Blink]) -> str:
    """Counts the blinks in groups. A group ends where their length changes, or at a longer pause."""
    longest_gap_ms = 2.25 * min(min(blink) for blink in blinks)
    groups: list[list[str]] = [[]]
    for blink in blinks:
        kind = _kind(blink.lit_ms)
        if groups[-1] and groups[-1][0] != kind:
            groups.append([])
        groups[-1].append(kind)
        if blink.dark_ms > longest_gap_ms:
            groups.append([])
    counts = [f"{len(group)} {group[0]}blink{'s' * (len(group) > 1)}" for group in groups if group]
    return f"{', then '.join(counts)} and a pause"


def _kind(lit_ms: float) -> str:
    return "long " if lit_ms >= _LONG_FROM_MS else "quick " if lit_ms < _QUICK_BELOW_MS else ""


def _pace(period_ms: float) -> str:
    return " fast" if period_ms <= _FAST_UP_TO_MS else " slowly" if period_ms >= _SLOW_FROM_MS else ""


def _seconds(length_ms: float) -> str:
    return f"{round(length_ms / 1000, 2):g} s"
