"""Whether the local time is within a span of the day."""

import time
from bisect import bisect_left
from dataclasses import dataclass

from leddaemon.sources.base import Context, Source
from leddaemon.sources.reading import Reading, Report

DAY_S = 24 * 3600


@dataclass(frozen=True)
class TimeSpan(Source):
    """Both times count from midnight. A span that ends before it starts runs over midnight."""

    start_s: int
    end_s: int

    @property
    def label(self) -> str:
        return "time"

    def __str__(self) -> str:
        return f"{_on_a_clock(self.start_s)}-{_on_a_clock(self.end_s)}"

    async def follow(self, context: Context, report: Report) -> None:
        with context.wall_clock.watching() as wall_clock:
            while True:
                now = int(time.time())
                report(Reading(self.contains(now), ""))
                await wall_clock.sleep_until(self.next_look(now))

    def describe(self, reading: Reading) -> str:
        return time.strftime("%H:%M %Z")

    def contains(self, unix_time: int) -> bool:
        time_of_day_s = _time_of_day_s(unix_time)
        if self.start_s < self.end_s:
            return self.start_s <= time_of_day_s < self.end_s
        return time_of_day_s >= self.start_s or time_of_day_s < self.end_s

    def next_look(self, now: int) -> int:
        """The Unix time of the span's next start or end, or of a change to or from summer time before it."""
        time_of_day_s = _time_of_day_s(now)
        wait_s = min((edge_s - time_of_day_s) % DAY_S or DAY_S for edge_s in (self.start_s, self.end_s))
        offset_s = time.localtime(now).tm_gmtoff

        def has_other_offset(later_s: int) -> bool:
            return time.localtime(now + later_s).tm_gmtoff != offset_s

        return now + bisect_left(range(wait_s), True, key=has_other_offset)


def _time_of_day_s(unix_time: int) -> int:
    local = time.localtime(unix_time)
    return local.tm_hour * 3600 + local.tm_min * 60 + local.tm_sec


def _on_a_clock(time_of_day_s: int) -> str:
    minutes, seconds = divmod(time_of_day_s, 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text
