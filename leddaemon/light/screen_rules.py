"""How a screen differs from other LEDs. Somebody needs its light to see, so it must stay readable.

1. It starts with the light that it has. If it has a light sensor, that dims it from the start, by levels that
   keep it readable.
2. Neither the sensor nor a cap on all LEDs takes it below its `min_brightness`. Only a request can, or a cap
   that names it.
3. A cap on all LEDs applies to it even while it still has the light that the daemon found.
4. A brightness key starts from the brightness that the person sees, and can reach full light. The sensor
   takes over again when the light in the room changes.
5. It keeps its light in a suspend. A stop, a crash or its removal leaves it on, at its last brightness above
   0, dimmed only by its own `max_brightness`.
6. It gets no pattern that is not meant for it: a wildcard never matches it, and a pattern that names no LED
   goes to another LED if there is one.
7. When its driver or another program blanks the panel, the daemon goes on setting the brightness but leaves
   the blanking alone. Only a request for light ends it.

config/led.py sets the defaults of rules 1 and 5, wildcards.py has rule 6, and chips/screen.py has rule 7.
"""

from math import inf

from leddaemon.light.dimming import Dimming
from leddaemon.light.limits import Limit
from leddaemon.light.scene import Scene

SCREEN_AMBIENT_LEVELS = ((0.0, 25.0), (10.0, 35.0), (150.0, 60.0), (1000.0, 85.0), (5000.0, 100.0))
SCREEN_MIN_BRIGHTNESS = 5.0


def limit_on_screen(limit: Limit, screen: str, min_brightness: float) -> Limit:
    """Rules 2 and 3: a limit on all LEDs acts like one that names the screen, but stops at its minimum."""
    if limit.leds is not None:
        return limit
    return limit._replace(max_brightness=max(limit.max_brightness, min_brightness), leds=(screen,))


def step_on_screen(
    scene: Scene, start: float, delta: float, room_scale: float, now: float
) -> tuple[float, float]:
    """Rule 4: the ambient scale and the brightness after a step from the brightness `start`.

    While the scale moves, a step in the same direction adds to its target, and a step against it starts from
    the present light.
    """
    dimming = scene.dimming
    seen = (max if delta > 0 else min)(dimming.before_cap(start, now), dimming.before_cap(start, inf))
    without_sensor = scene._replace(dimming=Dimming(cap=dimming.cap))
    shown = without_sensor.stepped(seen, delta, dimming.floor, now)
    if shown == dimming.before_cap(start, inf):  # it is at the end of its range, so nothing is to change
        return dimming.ambient.target, start
    return dimming.giving(shown, room_scale)
