"""The resting state: what an LED shows when no notification does."""

from typing import NamedTuple

from leddaemon.errors import InvalidInputError
from leddaemon.light.color import WHITE, Color


class Resting(NamedTuple):
    """The colour and brightness that callers have set, and whether the LED is on."""

    color: Color = WHITE
    brightness: float = 100.0
    on: bool = False
    last_lit: float = 100.0  # the last brightness above 0, which turning on returns to

    @property
    def shown_brightness(self) -> float:
        return self.brightness if self.on else 0.0

    def changed(
        self, color: Color | None = None, brightness: float | None = None, on: bool | None = None
    ) -> "Resting":
        """Applies a request. Setting a colour or a brightness above 0 also turns the LED on."""
        if on and brightness == 0:
            raise InvalidInputError("on is true but brightness is 0, which means off")
        if on is None:
            on = brightness > 0 if brightness is not None else self.on or color is not None
        if brightness is None:
            brightness = self.last_lit if on else self.brightness
        return Resting(color or self.color, brightness, on, brightness or self.last_lit)
