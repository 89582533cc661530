"""Which notification an LED shows, and until when. Indicators of equal priority take turns."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from leddaemon.light.notification import Notification
from leddaemon.light.pattern import period_of

SHORTEST_TURN_S = 2.0  # one round of a fast blink is too little to recognise


class Turn(NamedTuple):
    notification: Notification
    start: float  # of its pattern's first round
    end: float


def next_turn(present: Turn | None, contenders: Sequence[Notification], now: float) -> Turn | None:
    """`contenders` are those with an equal right to the LED, oldest first."""
    if not contenders:
        return None
    if present and present.notification in contenders and (now < present.end or len(contenders) == 1):
        chosen, start = present.notification, present.start
    elif len(contenders) == 1:
        chosen, start = contenders[0], contenders[0].start
    else:
        last_id = present.notification.id if present else 0
        chosen, start = next((one for one in contenders if one.id > last_id), contenders[0]), now
    if len(contenders) == 1:
        return Turn(chosen, start, chosen.end)
    period_s = period_of(chosen.steps) / 1000
    rounds = ceil(max(now - start, SHORTEST_TURN_S) / period_s)
    return Turn(chosen, start, min(start + rounds * period_s, chosen.end))
