"""`when.time`: whether the local time is within some spans of the day or the week."""

import re
import time
from bisect import bisect_left
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from leddaemon.errors import InvalidInputError
from leddaemon.sources import parsing
from leddaemon.sources.base import Context, Source
from leddaemon.sources.comparisons import OneOf
from leddaemon.sources.evaluation import Alternatives, Condition
from leddaemon.sources.reading import Reading, Report
from leddaemon.text import quoted

DAY_S = 24 * 3600
EVERY_DAY = frozenset(range(7))

_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_TIME_OF_DAY = r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?"
_DASH = r"[-\u2010-\u2015\u2212]"  # includes the dashes that word processors substitute


class TimeSpan(NamedTuple):
    """A span of time on certain weekdays.

    Both times count from midnight. If the end is before the start, the span ends on the next day.
    """

    start_s: int
    end_s: int
    days: frozenset[int] = EVERY_DAY  # the days on which the span starts; Monday is 0

    def __str__(self) -> str:
        hours = f"{_format_time(self.start_s)}-{_format_time(self.end_s)}"
        if self.days == EVERY_DAY:
            return hours
        return _format_days(self.days) + ("" if self.end_s - self.start_s == DAY_S else f" {hours}")

    def contains(self, day: int, time_of_day_s: int) -> bool:
        if self.start_s < self.end_s:
            return day in self.days and self.start_s <= time_of_day_s < self.end_s
        if time_of_day_s >= self.start_s:
            return day in self.days
        return (day - 1) % 7 in self.days and time_of_day_s < self.end_s


@dataclass(frozen=True)
class LocalTime(Source):
    """Reports whether the local time is in any of the spans.

    All spans form one source, so that the value stays true where one span ends and the next begins.
    """

    spans: tuple[TimeSpan, ...]

    @property
    def label(self) -> str:
        return "time"

    async def watch(self, context: Context, report: Report) -> None:
        with context.wall_clock.watching() as wall_clock:
            while True:
                now = int(time.time())
                report(Reading(self.contains(now), ""))
                await wall_clock.sleep_until(self.next_check(now))

    def describe(self, reading: Reading) -> str:
        has_days = any(span.days != EVERY_DAY for span in self.spans)
        return reading.text or time.strftime("%a %H:%M %Z" if has_days else "%H:%M %Z")

    def contains(self, unix_time: int) -> bool:
        day = time.localtime(unix_time).tm_wday
        return any(span.contains(day, _time_of_day_s(unix_time)) for span in self.spans)

    def next_check(self, now: int) -> int:
        """The Unix time at which a span next starts or ends, or the UTC offset changes if that is sooner."""
        time_of_day_s = _time_of_day_s(now)
        edges_s = (edge_s for span in self.spans for edge_s in (span.start_s, span.end_s))
        wait_s = min((edge_s - time_of_day_s) % DAY_S or DAY_S for edge_s in edges_s)
        offset_s = time.localtime(now).tm_gmtoff

        def has_other_offset(later_s: int) -> bool:
            return time.localtime(now + later_s).tm_gmtoff != offset_s

        return now + bisect_left(range(wait_s), True, key=has_other_offset)


def read_conditions(value: object) -> Alternatives:
    """Parses the value of `when.time`."""
    spans = parsing.one_or_list(_span, value)
    return (Condition(LocalTime(spans), OneOf((True,)), " or ".join(map(str, spans))),)


def _span(value: object) -> TimeSpan:
    """Parses a span such as "22:00-07:00", "Sat,Sun" or "Mon-Fri 22:00-07:00"."""
    text = value.strip() if isinstance(value, str) else ""
    parts = re.fullmatch(rf"([^0-9]*)(?:{_TIME_OF_DAY}\s*{_DASH}\s*{_TIME_OF_DAY})?", text)
    if not text or not parts:
        raise InvalidInputError(
            f'{quoted(value)} is not a span of time; write it as "22:00-07:00" or "Mon-Fri 22:00-07:00"'
        )
    days = _days(parts[1]) if parts[1] else EVERY_DAY
    if not parts[2]:
        return TimeSpan(0, DAY_S, days)
    numbers = [int(part or 0) for part in parts.groups()[1:]]
    start_s, end_s = (h * 3600 + m * 60 + s for h, m, s in (numbers[:3], numbers[3:]))
    if max(start_s, end_s) > DAY_S:
        raise InvalidInputError(f"{quoted(value)} goes past 24:00; use times from 00:00 to 24:00")
    if start_s % DAY_S == end_s:
        raise InvalidInputError(f'{quoted(value)} ends when it starts; for the whole day write "00:00-24:00"')
    if start_s == DAY_S:
        return TimeSpan(0, end_s, frozenset((day + 1) % 7 for day in days))
    return TimeSpan(start_s, end_s, days)


def _days(text: str) -> frozenset[int]:
    """Reads "Sat,Sun" or "Mon-Fri". A range may run over the week's end, as "Fri..Mon" does."""
    days: set[int] = set()
    for part in text.strip().removesuffix(",").split(","):
        ends = [_day(name.strip()) for name in re.split(rf"{_DASH}|\.\.", part, maxsplit=1)]
        days.update((ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1))
    return frozenset(days)


def _day(name: str) -> int:
    for number, day in enumerate(_DAYS):
        if len(name) >= 3 and day.lower().startswith(name.lower()):
            return number
    raise InvalidInputError(f'{quoted(name)} is not a day; write days as "Sat", "Sat,Sun" or "Mon-Fri"')


def _time_of_day_s(unix_time: int) -> int:
    local = time.localtime(unix_time)
    return local.tm_hour * 3600 + local.tm_min * 60 + local.tm_sec


def _format_time(time_of_day_s: int) -> str:
    minutes, seconds = divmod(time_of_day_s, 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text


def _format_days(days: frozenset[int]) -> str:
    """Writes days as "Sun-Thu" or "Mon,Wed". `days` must not be the whole week."""
    first_excluded = min(EVERY_DAY - days)
    week = [(first_excluded + later) % 7 for later in range(7)]
    runs = sorted(list(run) for is_in, run in groupby(week, days.__contains__) if is_in)
    return ",".join("-".join(dict.fromkeys(_DAYS[day][:3] for day in (run[0], run[-1]))) for run in runs)
