"""Which notification an LED shows, and until when. Indicators of equal priority take turns."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from leddaemon.light.color import BLACK
from leddaemon.light.notification import Notification
from leddaemon.light.pattern import period_of

SHORTEST_TURN_S = 2.0  # one round of a fast blink is too little to recognise
DARK_BETWEEN_TURNS_S = 1.0  # or the blinks of two patterns would be counted as one code


class Turn(NamedTuple):
    notification: Notification
    start: float  # of its pattern's first round
    end: float
    dark_until: float = 0.0
    last_in_rotation: int = 0  # an id; after an interruption the rotation goes on from there


def next_turn(present: Turn | None, contenders: Sequence[Notification], now: float) -> Turn | None:
    """`contenders` are those with an equal right to the LED, oldest first."""
    if not contenders:
        return None
    if len(contenders) == 1:
        return _sole_turn(present, contenders[0])
    if present and present.notification in contenders and now < present.end:
        turn = present
    else:
        last_id = present.last_in_rotation if present else 0
        chosen = next((one for one in contenders if one.id > last_id), contenders[0])
        start = now + _pause_after(present.notification) if present and now >= present.end else now
        turn = Turn(chosen, start, chosen.end, dark_until=start)
    period_s = period_of(turn.notification.steps) / 1000
    rounds = ceil(max(now - turn.start, SHORTEST_TURN_S) / period_s)
    end = min(turn.start + rounds * period_s, turn.notification.end)
    return turn._replace(end=end, last_in_rotation=turn.notification.id)


def _sole_turn(present: Turn | None, one: Notification) -> Turn:
    # On several LEDs it goes back to its own clock, which keeps them in step.
    if present and present.notification is one and len(one.leds) == 1:
        return present._replace(end=one.end)
    return Turn(one, one.start, one.end, last_in_rotation=present.last_in_rotation if present else 0)


def _pause_after(notification: Notification) -> float:
    if not notification.indicator:
        return 0.0
    last = notification.steps[-1]
    return max(DARK_BETWEEN_TURNS_S - (last.hold_ms / 1000 if last.color == BLACK else 0), 0.0)
