"""What lowers an LED's brightness: the light sensor's scale, and then the caps."""

from typing import NamedTuple

from leddaemon.light.lightness import lightness_of, share_of

_LOWEST_URGENT_SCALE = 0.06  # what a status LED's default levels give in the dark


class LinearChange(NamedTuple):
    """A number that moves evenly from `origin` to `target`, between the times `start` and `end`."""

    origin: float
    target: float
    start: float = 0.0
    end: float = 0.0
    # The number is a percentage of full light, as on a linear curve. Then it is the lightness that moves
    # evenly, as it does in a driver's fade, so that the two agree at every moment.
    is_light: bool = False

    @classmethod
    def constant(cls, value: float) -> "LinearChange":
        return cls(value, value)

    def at(self, now: float) -> float:
        if now >= self.end:
            return self.target
        if now <= self.start:
            return self.origin
        way = (now - self.start) / (self.end - self.start)
        if self.is_light:
            first, last = lightness_of(self.origin / 100), lightness_of(self.target / 100)
            return share_of(first + (last - first) * way) * 100
        return self.origin + (self.target - self.origin) * way


class Dimming(NamedTuple):
    """Turns the brightness that was asked for into the one that shows. Brightnesses are from 0 to 100."""

    ambient: LinearChange = LinearChange.constant(1.0)  # the light sensor's factor
    floor: float = 0.0  # the sensor dims no further than this
    cap: LinearChange = LinearChange.constant(100.0)  # the lowest of all caps
    own_cap: float = 100.0  # the LED's own `max_brightness`
    found_cap: float = 100.0  # the lowest of the caps that also apply to a light kept from before the start

    @property
    def end(self) -> float:
        """When the scale and the cap have both stopped moving."""
        return max(self.ambient.end, self.cap.end)

    def before_cap(self, brightness: float, now: float) -> float:
        return max(brightness * self.ambient.at(now), min(brightness, self.floor))

    def apply(self, brightness: float, now: float) -> float:
        return min(self.before_cap(brightness, now), self.cap.at(now))

    def giving(self, shown: float, room_scale: float) -> tuple[float, float]:
        """The scale and the brightness that give the brightness `shown`, before the cap.

        The scale is the room's if it can be. If even brightness 100 would then be too dim, the scale is
        raised, which pauses automatic dimming until the light in the room changes.
        """
        if shown < self.floor or not shown:
            return room_scale, shown
        scale = max(room_scale, shown / 100)
        return scale, min(shown / scale, 100.0)

    def for_urgent(self) -> "Dimming":
        """The dimming of an urgent notification, which no room makes dark."""
        origin, target = (max(scale, _LOWEST_URGENT_SCALE) for scale in self.ambient[:2])
        return self._replace(ambient=self.ambient._replace(origin=origin, target=target))

    def own_cap_only(self) -> "Dimming":
        return Dimming(cap=LinearChange.constant(self.own_cap), own_cap=self.own_cap, found_cap=self.own_cap)
