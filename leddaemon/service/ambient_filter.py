"""Smooths a light sensor's readings, and turns them into an LED's brightness scale. It does no I/O.

The scale follows a *settled* light level, which moves only when the readings have stayed well above or well
below it for some seconds. So noise, a passing shadow and a blinking LED change nothing. Light that comes on
is needed at once, so one stray reading neither delays a rise nor holds it down.

An LED that lights its own sensor could still oscillate: it dims, the sensor sees less, it brightens again.
Such an *echo* begins during our own fade and points the other way. Each echo halves the steps that follow, so
the level comes to rest where the LED and the sensor agree.
"""

from itertools import pairwise
from math import inf

from leddaemon.config.ambient import Ambient, LuxLevels

FULL_SCALE = 100.0
FADE_S = 2.0
BRIGHTER_BY, BRIGHTER_FOR_S = 1.1, 4.0
DARKER_BY, DARKER_FOR_S = 0.8, 8.0
LOST_FOR_S = 8.0  # one failed reading is no reason to light up a dark room
# Added to both sides of a comparison: in the dark, a single count of the sensor is a large share.
NOISE_LUX = 2.0

_BRIGHTER, _STEADY, _DARKER = 1, 0, -1


def percent_at(levels: LuxLevels, lux: float) -> float:
    """The scale at this light: straight lines between the levels, and flat beyond the first and the last."""
    if lux <= levels[0][0]:
        return levels[0][1]
    for (low_lux, low_percent), (high_lux, high_percent) in pairwise(levels):
        if lux < high_lux:
            return low_percent + (high_percent - low_percent) * (lux - low_lux) / (high_lux - low_lux)
    return levels[-1][1]


class AmbientFilter:
    """Holds the settled light level for one LED, and moves it when the readings justify that."""

    def __init__(self, settings: Ambient) -> None:
        self.settings = settings
        self._settled_lux: float | None = None  # None without a sensor
        self._lost_at = inf
        self._trend = _STEADY
        self._trend_since = 0.0
        self._readings: list[float] = []  # of this trend
        self._last_step = _STEADY
        self._echoes_until = -inf
        self._step_share = 1.0  # of the way from the settled level to the readings

    @property
    def has_sensor(self) -> bool:
        return self._settled_lux is not None

    @property
    def percent(self) -> float:
        return (
            FULL_SCALE if self._settled_lux is None else percent_at(self.settings.levels, self._settled_lux)
        )

    def add_reading(self, lux: float | None, now: float) -> None:
        """Takes a reading, which is None when the sensor cannot be read."""
        if lux is None:
            self._lost_at = min(self._lost_at, now)
            if now - self._lost_at >= LOST_FOR_S:
                self._settled_lux, self._trend = None, _STEADY
        else:
            self._lost_at = inf
        if self._settled_lux is None:
            self._settled_lux = lux
            return
        lux = self._settled_lux if lux is None else lux
        trend = _trend(self._settled_lux, lux)
        if trend != self._trend and not self._forgives_a_stray(self._settled_lux):
            self._trend, self._trend_since, self._readings = trend, now, []
        if self._trend == _STEADY:
            return
        self._readings.append(lux)
        needed_s = BRIGHTER_FOR_S if trend == _BRIGHTER else DARKER_FOR_S
        if trend == self._trend and now - self._trend_since >= needed_s:
            self._step(self._settled_lux, now)

    def _forgives_a_stray(self, settled_lux: float) -> bool:
        """Whether a reading outside the trend is ignored. A rise ignores one; more mean a blinking light."""
        return self._trend == _BRIGHTER and _trend(settled_lux, min(self._readings)) == _BRIGHTER

    def _nearest_lux(self) -> float:
        """The reading of this trend that is nearest to the settled level, leaving out one stray."""
        if self._trend == _DARKER:
            return max(self._readings)
        return sorted(self._readings)[1 if len(self._readings) > 2 else 0]

    def _step(self, settled_lux: float, now: float) -> None:
        """Moves the settled level toward the readings, by less if they are an echo of our own fade."""
        if self._trend_since > self._echoes_until:  # the room has changed
            self._step_share = 1.0
        elif self._trend == self._last_step:  # the last step was too short
            self._step_share = min(self._step_share * 1.2, 1.0)
        else:
            self._step_share /= 2
        self._settled_lux = settled_lux + (self._nearest_lux() - settled_lux) * self._step_share
        self._last_step, self._trend = self._trend, _STEADY
        self._echoes_until = now + FADE_S + 2 * self.settings.every_s  # a sensor may lag by one reading


def _trend(settled_lux: float, lux: float) -> int:
    ratio = (lux + NOISE_LUX) / (settled_lux + NOISE_LUX)
    if ratio > BRIGHTER_BY:
        return _BRIGHTER
    return _DARKER if ratio < DARKER_BY else _STEADY
