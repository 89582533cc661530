"""From the lamps' light to a current step and three PWMs, within the current limits."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import islice, product
from math import ceil, dist
from typing import NamedTuple

from leddaemon.chips.ncp5623.registers import DUTY, FULL_PWM, OFF, TOP_STEP, Currents, Levels, peak_ma
from leddaemon.light.color import DARK, Light
from leddaemon.light.lightness import lab

Outputs = tuple[int, ...]  # counted from 0
Pwm = tuple[int, int, int]

_SLACK = 1e-9  # for rounding errors in comparisons of currents
_STEP_CHANGE_COST = 0.5  # in CIE76: within a fade, a new step takes four frames and dips between them


class Limits(NamedTuple):
    rset_ohm: float
    max_current_ma: float
    max_total_ma: float


def _pwm_below(duty: float) -> int:
    return FULL_PWM if duty >= 1 - _SLACK else min(int(duty * 32 + _SLACK), FULL_PWM - 1)


def _pwm_above(duty: float) -> int:
    return min(ceil(duty * 32 - _SLACK), FULL_PWM)


def _pwm_nearest(duty: float) -> int:
    return min(int(duty * 32 + 0.5), FULL_PWM)


class Mixer(ABC):
    def __init__(self, limits: Limits) -> None:
        self.peaks = [peak_ma(limits.rset_ohm, step) for step in range(TOP_STEP + 1)]
        self.top_step = max(n for n, peak in enumerate(self.peaks) if peak <= limits.max_current_ma + _SLACK)
        self._max_total_ma = limits.max_total_ma + _SLACK

    def currents(self, levels: Levels) -> Currents:
        peak, (first, second, third) = self.peaks[levels.step], levels.pwm
        return peak * DUTY[first], peak * DUTY[second], peak * DUTY[third]

    def currents_alone(self, lamp: int, lamps: int, light: Light) -> Currents:
        """With one of the lamps lit and the others dark."""
        return self.currents(self.mix([light if each == lamp else DARK for each in range(lamps)]))

    def allows(self, levels: Levels) -> bool:
        return levels.step <= self.top_step and sum(self.currents(levels)) <= self._max_total_ma

    @abstractmethod
    def mix(self, lights: Sequence[Light]) -> Levels:
        """The best levels for one light on each lamp."""

    @abstractmethod
    def mix_between(self, lights: Sequence[Light], present: Levels, goal: Levels) -> Levels:
        """The same within a fade: no output turns back or passes its goal."""

    @abstractmethod
    def mix_by_pwm(self, lights: Sequence[Light], step: int, highest_step: int) -> Pwm:
        """The best PWMs when a ramp is at about `step` and the limits must hold up to `highest_step`."""

    @abstractmethod
    def light(self, lamp: int, levels: Levels) -> Light: ...

    def _lowest_step_for(self, current_ma: float) -> int:
        step = ceil(31 - self.peaks[TOP_STEP] / max(current_ma, self.peaks[1]) - _SLACK)
        return min(max(step, 1), self.top_step)


class WholeChipMixer(Mixer):
    """One lamp has the chip, so step and PWM are chosen together for the least CIE76 error."""

    def __init__(self, limits: Limits, outputs: Outputs, order: str, balance: Light) -> None:
        super().__init__(limits)
        self._is_color = bool(order)
        self._source = ["rgb".index(color) for color in order or "rrr"]  # of each output, in a Light
        self._gain = [balance[n] if order else float(out in outputs) for out, n in enumerate(self._source)]
        self._output = [order.index(color) if order else outputs[0] for color in "rgb"]
        self._white_ma = [self._gain[output] * self._full_ma((1.0, 1.0, 1.0)) for output in self._output]

    def mix(self, lights: Sequence[Light]) -> Levels:
        wanted = self._wanted_ma(lights[0])
        if not any(wanted):
            return OFF
        aim, first = self._lab(wanted), max(self._lowest_step_for(max(wanted)) - 1, 1)
        rounded = (Levels(n, self._rounded(wanted, n, n)) for n in range(first, self.top_step + 1))
        best = min(rounded, key=lambda levels: self._error(levels, aim))
        if not self._is_color:
            return best
        # Rounding each output alone is not the nearest colour: it is better to err in brightness than in hue.
        peak = self.peaks[best.step]
        choices = product(*({_pwm_below(ma / peak), _pwm_above(ma / peak)} for ma in wanted))
        near = (Levels(best.step, (a, b, c)) for a, b, c in choices if a or b or c)
        return min(filter(self.allows, near), key=lambda levels: self._error(levels, aim), default=best)

    def mix_between(self, lights: Sequence[Light], present: Levels, goal: Levels) -> Levels:
        wanted = self._wanted_ma(lights[0])
        aim = self._lab(wanted)
        bounds = [sorted(ends) for ends in zip(self.currents(present), self.currents(goal), strict=True)]
        steps = range(max(self._lowest_step_for(max(wanted)) - 1, 1), self.top_step + 1)
        candidates = [
            present,
            *self._within(bounds, wanted, [present.step] if present.step else []),
            *islice(self._within(bounds, wanted, steps), 4),
        ]

        def cost(levels: Levels) -> float:
            is_new_step = present.step not in (0, levels.step)
            return self._error(levels, aim) + _STEP_CHANGE_COST * is_new_step

        return min(candidates, key=cost)

    def mix_by_pwm(self, lights: Sequence[Light], step: int, highest_step: int) -> Pwm:
        wanted = self._wanted_ma(lights[0])
        return self._rounded(wanted, step, highest_step) if any(wanted) else OFF.pwm

    def light(self, lamp: int, levels: Levels) -> Light:
        currents = self.currents(levels)
        red, green, blue = (currents[output] / self._gain[output] for output in self._output)
        if not (red or green or blue):
            return DARK
        full_ma = self._full_ma((red, green, blue))
        return red / full_ma, green / full_ma, blue / full_ma

    def _full_ma(self, light: Light) -> float:
        """The most that the limits allow for this hue. It scales the whole range, so nothing clips."""
        most = max(light)
        load = sum(light[n] / most * gain for n, gain in zip(self._source, self._gain, strict=True))
        return min(self.peaks[self.top_step], self._max_total_ma / load)

    def _wanted_ma(self, light: Light) -> Currents:
        most = max(light)
        if not most:
            return DARK
        if not self._is_color:
            light = (most, most, most)
        full_ma, source, gain = self._full_ma(light), self._source, self._gain
        return (
            light[source[0]] * gain[0] * full_ma,
            light[source[1]] * gain[1] * full_ma,
            light[source[2]] * gain[2] * full_ma,
        )

    def _rounded(self, wanted: Currents, step: int, highest_step: int) -> Pwm:
        """What the step cannot reach or the limit forbids is scaled down, which keeps the hue."""
        most = max(wanted)
        allowed = self._max_total_ma / self.peaks[highest_step]  # as a sum of duties
        scale = max(self.peaks[step], most, sum(wanted) / allowed)
        for rounding in (_pwm_nearest, _pwm_below):
            a, b, c = rounding(wanted[0] / scale), rounding(wanted[1] / scale), rounding(wanted[2] / scale)
            if DUTY[a] + DUTY[b] + DUTY[c] <= allowed:
                break
        if not (a or b or c):  # any brightness above 0 gives light
            a, b, c = (int(ma > most / 2) for ma in wanted)
        return (a, b, c) if DUTY[a] + DUTY[b] + DUTY[c] <= allowed else OFF.pwm

    def _within(self, bounds: list[list[float]], wanted: Currents, steps: Sequence[int]) -> Iterator[Levels]:
        for step in steps:
            peak = self.peaks[step]
            a, b, c = (
                min(max(_pwm_nearest(ma / peak), _pwm_above(low / peak)), _pwm_below(high / peak))
                for ma, (low, high) in zip(wanted, bounds, strict=True)
            )
            levels = Levels(step, (a, b, c))
            currents = zip(self.currents(levels), bounds, strict=True)
            if (
                any(levels.pwm)
                and self.allows(levels)
                and all(ma >= low - _SLACK for ma, (low, _) in currents)
            ):
                yield levels

    def _lab(self, currents: Currents) -> tuple[float, float, float]:
        (red, green, blue), white = self._output, self._white_ma
        return lab(currents[red] / white[0], currents[green] / white[1], currents[blue] / white[2])

    def _error(self, levels: Levels, aim: tuple[float, float, float]) -> float:
        if not any(levels.pwm) and levels.step:
            return float("inf")
        return dist(self._lab(self.currents(levels)), aim)


class SharedChipMixer(Mixer):
    """Several lamps share the step, so it is pinned: any change of it would move all of them."""

    def __init__(self, limits: Limits, lamps: Sequence[Outputs]) -> None:
        super().__init__(limits)
        self._lamps = lamps
        share_ma = min(self._max_total_ma / sum(map(len, lamps)), self.peaks[self.top_step])
        self.top_step = self._lowest_step_for(share_ma - _SLACK)
        self._full_duty = DUTY[_pwm_below(share_ma / self.peaks[self.top_step])]

    def mix(self, lights: Sequence[Light]) -> Levels:
        pwm = [0, 0, 0]
        for outputs, light in zip(self._lamps, lights, strict=True):
            for output in outputs if any(light) else ():
                pwm[output] = max(_pwm_nearest(max(light) * self._full_duty), 1)
        return Levels(self.top_step, (pwm[0], pwm[1], pwm[2])) if any(pwm) else OFF

    def mix_between(self, lights: Sequence[Light], present: Levels, goal: Levels) -> Levels:
        return self.mix(lights)

    def mix_by_pwm(self, lights: Sequence[Light], step: int, highest_step: int) -> Pwm:
        scale = min(self.peaks[self.top_step] / self.peaks[highest_step], 1)
        a, b, c = (_pwm_below(DUTY[pwm] * scale) for pwm in self.mix(lights).pwm)
        return a, b, c

    def light(self, lamp: int, levels: Levels) -> Light:
        share = self.currents(levels)[self._lamps[lamp][0]] / (self.peaks[self.top_step] * self._full_duty)
        return share, share, share


def mixer_for(limits: Limits, lamps: Sequence[Outputs], order: str, balance: Light) -> Mixer:
    if len(lamps) > 1:
        return SharedChipMixer(limits, lamps)
    return WholeChipMixer(limits, lamps[0], order, balance)
