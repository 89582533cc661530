"""Computes the result of StepBrightness.

Each step changes the light, and both directions meet the same levels.
"""

from collections.abc import Callable
from math import ceil, copysign, floor

from leddaemon.light.color import Color
from leddaemon.light.lamp import FAINTEST_SHARE, Lamp

_Output = Callable[[float], float]  # from a brightness to a figure that rises with each level of the hardware

_FEW_LEVELS = 10


def stepped(start: float, delta: float, color: Color, lamp: Lamp, ambient_scale: float = 1.0) -> float:
    """The brightness after a step of `delta` from `start`, on this lamp in this colour."""

    def output(brightness: float) -> float:
        return round(sum(lamp.rounded(color.light(lamp.share(brightness * ambient_scale)))), 9)

    lowest, full = output(FAINTEST_SHARE), output(100)
    if not full:  # black has no levels to move through
        return _clamped(start + delta)
    if round(full / lowest) <= _FEW_LEVELS:
        return _by_levels(start, delta, output, lamp)
    return _by_percent(start, delta, output)


def _by_percent(start: float, delta: float, output: _Output) -> float:
    """Steps a lamp with many levels: adds `delta` until the hardware has moved that way."""
    from_output, limit = output(start), 100 if delta > 0 else 0
    brightness = _clamped(start + delta)
    while brightness != limit and (output(brightness) - from_output) * copysign(1, delta) <= 0:
        if abs(delta) >= 1:
            brightness = _clamped(brightness + delta)
        else:  # a tiny delta would take too many iterations
            brightness = float(floor(brightness) + 1 if delta > 0 else ceil(brightness) - 1)
    return brightness


def _by_levels(start: float, delta: float, output: _Output, lamp: Lamp) -> float:
    """Steps a lamp with few levels: `delta` is a percentage of their number, and at least one."""
    percents_of: dict[float, list[int]] = {}
    for percent in range(101):
        percents_of.setdefault(output(percent), []).append(percent)
    outputs = sorted(percents_of)  # level 0 is dark
    top = len(outputs) - 1
    stride = max(floor(min(abs(delta), 100) * top / 100), 1)
    from_output = output(start)
    from_level = min(range(top + 1), key=lambda level: abs(outputs[level] - from_output))
    # Both ways stop at multiples of the stride, so they meet the same levels.
    if delta > 0:
        level = (floor(from_level / stride) + 1) * stride
    else:
        level = (ceil(from_level / stride) - 1) * stride
    if level >= top:
        return 100.0
    if level <= 0:
        return 0.0
    true_brightness = lamp.brightness(outputs[level] / outputs[top])
    return float(min(percents_of[outputs[level]], key=lambda percent: abs(percent - true_brightness)))


def _clamped(brightness: float) -> float:
    return min(max(round(brightness, 12), 0.0), 100.0)  # rounded, so that ten steps of 0.1 make 1
