"""Decides which notification an LED shows, and until when.

- Indicators of equal priority take turns, each for whole cycles of its pattern.
- LEDs that have the same contenders stay in step: one that needs a new turn joins that of another.
- A code that is cut reads as another code. So it begins only with a cycle, and after a pause.
"""

from collections.abc import Iterable, Mapping
from math import ceil, inf, remainder
from typing import NamedTuple

from leddaemon.light.color import BLACK
from leddaemon.light.notification import Notification
from leddaemon.light.pattern import period_of

SHORTEST_TURN_S = 2.0  # one cycle of a fast blink is too little to recognise
PAUSE_S = 1.0  # or the blinks of two patterns would be counted as one code
LONGEST_LAST_CYCLE_S = 10.0
_SAME_MOMENT_S = 1e-4

Contenders = Mapping[int, Notification]  # the notifications with an equal right to an LED, by id


class Turn(NamedTuple):
    """The time for which one notification has an LED. The LED stays dark until `dark_until`."""

    notification: Notification
    start: float  # of its pattern's first cycle
    end: float
    dark_until: float = 0.0
    dark_since: float = 0.0  # so that a pause which outlasts this turn counts for the next
    last_in_rotation: int = 0  # an id; after an interruption the rotation goes on from there
    is_last: bool = False  # its indicator is no longer active


def next_turn(
    present: Turn | None, contenders: Contenders, peers: Iterable[Turn], now: float, rests_lit: bool
) -> Turn | None:
    """Returns an LED's turn from now on.

    `peers` are the turns of the other LEDs that have the same contenders.
    """
    if not contenders:
        return None
    if present and (same := contenders.get(present.notification.id)):
        present = present._replace(notification=same)  # a reload may have given it other LEDs
        if present.is_last:
            return present
        if len(contenders) == 1:
            return _going_on_alone(present, peers, now)
        if now < present.end:
            return _in_rotation(present, now)
    interrupts_a_light = present is not None or rests_lit
    if len(contenders) == 1:
        (notification,) = contenders.values()
        return _beginning_alone(present, notification, peers, now, interrupts_a_light)
    return _in_rotation(_next_in_rotation(present, contenders, peers, now, interrupts_a_light), now)


def last_cycle(turn: Turn, now: float) -> Turn | None:
    """The turn in which a code finishes the cycle that it has begun. None if it is to end at once."""
    if not turn.notification.is_code or now <= max(turn.start, turn.dark_until):
        return None
    end = min(_next_cycle(turn, now), turn.end)
    return turn._replace(end=end, is_last=True) if 0 < end - now < LONGEST_LAST_CYCLE_S else None


def _going_on_alone(present: Turn, peers: Iterable[Turn], now: float) -> Turn:
    """Continues a turn that has no rival left, and brings it back in step with its other LEDs."""
    notification = present.notification
    if len(notification.leds) > 1:
        if not notification.is_code:
            return _beginning_alone(present, notification, (), now)
        peer = next(
            (turn for turn in peers if turn.notification is notification and turn.end == notification.end),
            present,
        )
        if not _starts_a_cycle(present, peer.start):
            if now < present.end:
                return present._replace(end=min(_next_cycle(present, now), present.end))
            return _beginning_alone(present, notification, [peer], now)
    return present._replace(end=notification.end)


def _beginning_alone(
    present: Turn | None,
    notification: Notification,
    peers: Iterable[Turn],
    now: float,
    interrupts_a_light: bool = True,
) -> Turn:
    """Starts the turn of a notification that has no rival.

    A code starts with a whole cycle, after a pause.
    """
    turn = Turn(
        notification,
        notification.start,
        notification.end,
        last_in_rotation=present.last_in_rotation if present else 0,
    )
    if not notification.is_code:
        return turn
    peer = next((turn for turn in peers if turn.notification is notification), None)
    # A steady light would swallow its first blink, and a pattern's blinks would be counted with its own.
    needs_pause = interrupts_a_light and notification.indicator and notification.end == inf
    if notification.start >= now and not needs_pause and (peer is None or peer.start == notification.start):
        return turn
    dark_since = _dark_since(present, now)
    if peer:
        turn = turn._replace(start=peer.start)
    elif (
        notification.end == inf or notification.end_reason != "finished"
    ):  # a count ends with a cycle only on its own clock
        turn = turn._replace(start=max(dark_since + PAUSE_S, now))
    return _from_a_whole_cycle(turn, dark_since, now)


def _next_in_rotation(
    present: Turn | None, contenders: Contenders, peers: Iterable[Turn], now: float, interrupts_a_light: bool
) -> Turn:
    """Starts the turn of the next indicator by id, or joins the turn that a peer has already started."""
    dark_since = _dark_since(present, now)
    if peer := next((turn for turn in peers if turn.notification.id in contenders and now < turn.end), None):
        if peer.notification.is_code:
            return _from_a_whole_cycle(peer, dark_since, now)
        return peer._replace(dark_since=dark_since)
    last_id = present.last_in_rotation if present else 0
    chosen = contenders[min((id for id in contenders if id > last_id), default=min(contenders))]
    follows_a_turn = present and present.notification.indicator and now >= present.end
    is_uncovered_code = chosen.is_code and (interrupts_a_light or chosen.start < now)
    start = max(dark_since + PAUSE_S, now) if follows_a_turn or is_uncovered_code else now
    return Turn(chosen, start, chosen.end, start, dark_since)


def _in_rotation(turn: Turn, now: float) -> Turn:
    """Ends the turn with the first cycle after its shortest time."""
    end = min(_next_cycle(turn, max(now, turn.start + SHORTEST_TURN_S)), turn.notification.end)
    return turn._replace(end=end, last_in_rotation=turn.notification.id)


def _from_a_whole_cycle(turn: Turn, dark_since: float, now: float) -> Turn:
    """Keeps the LED dark until the first cycle that begins after a full pause."""
    first_cycle = _next_cycle(turn, max(dark_since + PAUSE_S, now) - _SAME_MOMENT_S)
    return turn._replace(dark_until=first_cycle, dark_since=dark_since)


def _dark_since(present: Turn | None, now: float) -> float:
    """Since when the LED has been dark, if it leaves this turn now."""
    if present is None:
        return now
    if now < present.dark_until or present.end <= present.dark_until:
        return present.dark_since
    last = present.notification.steps[-1]
    ends_dark = now >= present.end and last.color == BLACK and _starts_a_cycle(present, present.end)
    return now - last.hold_ms / 1000 if ends_dark else now


def _next_cycle(turn: Turn, moment: float) -> float:
    """When the first cycle begins that does not begin before this moment."""
    period_s = period_of(turn.notification.steps) / 1000
    return turn.start + ceil(round(max(moment - turn.start, 0) / period_s, 9)) * period_s


def _starts_a_cycle(turn: Turn, moment: float) -> bool:
    return abs(remainder(moment - turn.start, period_of(turn.notification.steps) / 1000)) < _SAME_MOMENT_S
