"""Adapts a pattern to a lamp, so that its rhythm is visible even with few colours and levels."""

from collections.abc import Iterable, Iterator, Sequence
from math import dist

from leddaemon.light.color import BLACK, Color, Light
from leddaemon.light.lamp import FAINTEST_SHARE, Lamp, scaled
from leddaemon.light.lightness import lab, lightness_of, luminance
from leddaemon.light.pattern import Step, Steps, period_of

SHORTEST_STEP_MS = 20  # 50 changes a second: the eye follows no more, and the I2C bus has other users

_ROUNDING_MS = 1e-6
# Differences between colours, in CIE76.
_MEANT_TO_BE_SEEN = 10
_EASILY_MISSED = 5
_WORTH_A_PAUSE = 0.1  # of a fade's time


def fit_to_lamp(steps: Steps, lamp: Lamp, share: float) -> Steps:
    """The steps to play on this lamp at this share of full light. The period stays the same."""
    asked = tuple(_paced(steps))
    shown = _in_grey(asked) if lamp.has_one_color else asked
    if _loses_its_rhythm(asked, shown, lamp, share):
        dark = _darker_half({step.color for step in asked})
        pairs = zip(asked, shown, strict=True)
        shown = tuple(step._replace(color=BLACK) if own.color in dark else step for own, step in pairs)
    return tuple(_with_dark_pauses(shown, lamp, share))


def _paced(steps: Steps) -> Iterator[Step]:
    """Merges steps that are too short into their mean colour.

    A single one borrows time from the next step.
    """
    short: list[Step] = []
    for step in steps:
        if not short and (step.length_ms == 0 or _is_long_enough(step.length_ms)):
            yield step
            continue
        missing_ms = SHORTEST_STEP_MS - period_of(tuple(short))
        left_ms = step.length_ms - missing_ms
        if short and _is_long_enough(left_ms):
            yield Step(_mean_color(short), 0, SHORTEST_STEP_MS)
            fade_ms = max(step.fade_ms - missing_ms, 0)
            yield Step(step.color, fade_ms, left_ms - fade_ms)
            short = []
            continue
        short.append(step)
        if _is_long_enough(length_ms := period_of(tuple(short))):
            yield Step(_mean_color(short), 0, length_ms)
            short = []
    if short:  # at most once a cycle, so it adds little
        yield Step(_mean_color(short), 0, period_of(tuple(short)))


def _is_long_enough(length_ms: float) -> bool:
    return length_ms >= SHORTEST_STEP_MS - _ROUNDING_MS


def _mean_color(steps: Sequence[Step]) -> Color:
    total_ms = period_of(tuple(steps))
    parts = [step.color.light(step.length_ms / total_ms) for step in steps]
    red, green, blue = map(sum, zip(*parts, strict=True))
    return Color.of_light((red, green, blue))


def _in_grey(steps: Steps) -> Steps:
    """Greys the steps for a one-colour lamp: each by its luminance, with the lightest at full."""
    lightest = max(luminance(step.color.light()) for step in steps)

    def grey(color: Color) -> Color:
        share = luminance(color.light()) / lightest
        level = max(Color.of_light((share, share, share)).red, 1)
        return Color(level, level, level)

    return tuple(step if step.color == BLACK else step._replace(color=grey(step.color)) for step in steps)


def _loses_its_rhythm(asked: Steps, shown: Steps, lamp: Lamp, share: float) -> bool:
    """Whether the steps differ clearly, and yet the lamp would give much the same light for all."""
    colors = {step.color for step in asked}
    if len(colors) == 1 or BLACK in colors:
        return False
    if _contrast(color.light() for color in colors) < _MEANT_TO_BE_SEEN:
        return False
    given = [lamp.rounded(color.light(share)) for color in {step.color for step in shown}]
    return _contrast(given) < _EASILY_MISSED


def _contrast(lights: Iterable[Light]) -> float:
    """How far the lights are from the lightest one, to an eye that has adapted to them."""
    by_luminance = sorted(lights, key=luminance)
    peak = max(max(light) for light in by_luminance) or 1
    seen = [lab(*scaled(light, 1 / peak)) for light in by_luminance]
    return max(dist(each, seen[-1]) for each in seen)


def _darker_half(colors: set[Color]) -> set[Color]:
    """The colours that are nearer in lightness to the darkest one than to the lightest."""
    lightness = {color: lightness_of(luminance(color.light())) for color in colors}
    middle = (min(lightness.values()) + max(lightness.values())) / 2
    return {color for color in colors if lightness[color] < middle}


def _with_dark_pauses(steps: Steps, lamp: Lamp, share: float) -> Iterator[Step]:
    """Makes a fade to or from black dark while it is nearer to dark than to the lamp's lowest level.

    Without this, any light above 0 would show, and an on/off lamp would be lit for nearly all of a breath.
    """
    for before, step in zip((steps[-1], *steps), steps, strict=False):
        is_rising, is_falling = before.color == BLACK, step.color == BLACK
        if not step.fade_ms or is_rising == is_falling:
            yield step
            continue
        dark_ms = step.fade_ms * _dark_part(step.color if is_rising else before.color, lamp, share)
        if not dark_ms:
            yield step
        elif is_rising:
            yield Step(BLACK, 0, dark_ms)
            yield Step(step.color, step.fade_ms - dark_ms, step.hold_ms)
        else:
            yield Step(BLACK, step.fade_ms - dark_ms, step.hold_ms + dark_ms)


def _dark_part(color: Color, lamp: Lamp, share: float) -> float:
    """The part of a fade between black and this colour that should be dark, from 0 to 0.5."""
    lowest, peak = (lightness_of(max(lamp.rounded(color.light(each)))) for each in (FAINTEST_SHARE, share))
    part = min(lowest / peak, 1) / 2 if peak else 0.0
    return part if part >= _WORTH_A_PAUSE else 0.0
