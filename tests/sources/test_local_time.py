"""`when.time`: spans of the day and the week, summer time, and the timer that wakes the daemon."""

import asyncio
import os
import time
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.config.conditions import KINDS
from leddaemon.sources import wall_clock
from leddaemon.sources.base import Context
from leddaemon.sources.local_time import DAY_S, LocalTime, TimeSpan
from leddaemon.sources.watcher import SourceWatcher

BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"
CHANGES_OF_OFFSET = [int(datetime(2026, *day, 1, tzinfo=UTC).timestamp()) for day in ((3, 29), (10, 25))]


def time_span(start_s, end_s):
    return LocalTime((TimeSpan(start_s, end_s),))


@pytest.fixture
def set_zone(monkeypatch):
    def set_zone(zone):
        monkeypatch.setenv("TZ", zone)
        time.tzset()

    yield set_zone
    monkeypatch.undo()
    time.tzset()


def test_a_span_includes_its_start_and_may_run_over_midnight(set_zone):
    set_zone("UTC0")
    hours = [hour for hour in range(24) if time_span(22 * 3600, 2 * 3600).contains(hour * 3600)]
    assert hours == [0, 1, 22, 23]
    assert [hour for hour in range(24) if time_span(22 * 3600, DAY_S).contains(hour * 3600)] == [22, 23]


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        ("Sat", range(120, 144)),
        ("Fri..Mon 23:00-01:00", [0, 23, 24, 119, 120, 143, 144, 167]),
        ("monday,Wed 09:00-10:00", [9, 57]),
        ("Sun 24:00-02:00", [0, 1]),
    ],
)
def test_a_span_belongs_to_the_day_on_which_it_starts(written, hours, set_zone):
    set_zone(BERLIN)
    (condition,) = KINDS["time"](written)
    monday = int(time.mktime((2026, 1, 5, 0, 0, 0, 0, 0, -1)))
    assert [hour for hour in range(168) if condition.source.contains(monday + hour * 3600)] == list(hours)


async def test_spans_that_meet_leave_no_gap(set_zone):
    set_zone("UTC0")
    edge = int(time.time()) + 2
    start, middle, end = (time.strftime("%H:%M:%S", time.gmtime(edge + away_s)) for away_s in (-600, 0, 600))
    conditions = KINDS["time"]([f"{start}-{middle}", f"{middle}-{end}"])
    sources, any_holds = [one.source for one in conditions], []
    readings = SourceWatcher(
        Context(None), lambda *_: any_holds.append(any(readings[one].value for one in sources))
    )
    readings.watch(sources)
    await asyncio.sleep(edge + 0.2 - time.time())
    readings.keep_only(())
    assert any_holds and all(any_holds)


HALF_HOURS = st.integers(0, 47).map(lambda n: n * 1800)


@given(HALF_HOURS, HALF_HOURS, st.sampled_from(CHANGES_OF_OFFSET), st.integers(-DAY_S, 3600))
def test_it_never_sleeps_through_a_change_even_when_summer_time_begins_or_ends(
    set_zone, start_s, end_s, change, away_s
):
    set_zone(BERLIN)
    span, now = time_span(start_s, end_s), change + away_s
    looks = [now]
    while looks[-1] < now + DAY_S:
        looks.append(span.next_check(looks[-1]))
        assert looks[-1] > looks[-2]
        between = [*range(looks[-2], looks[-1], 900), looks[-1] - 1]
        assert len(set(map(span.contains, between))) == 1
    assert len(looks) <= 6


async def next_value(readings):
    return (await asyncio.wait_for(readings.get(), 20)).value


async def test_one_timer_serves_all_spans_and_a_new_zone_wakes_it(tmp_path, monkeypatch, set_zone):
    """tests/qemu sets the real clock, and changes the real zone."""
    monkeypatch.setattr(wall_clock, "ZONE_FILE", tmp_path / "localtime")
    set_zone("UTC0")
    descriptors = len(os.listdir("/proc/self/fd"))
    now_s = int(time.time())
    soon, later = asyncio.Queue(), asyncio.Queue()
    spans = {
        soon: time_span((now_s - 60) % DAY_S, (now_s + 2) % DAY_S),
        later: time_span((now_s + 1800) % DAY_S, (now_s + 7200) % DAY_S),
    }
    context = Context(services=None)
    tasks = [asyncio.create_task(span.watch(context, heard.put_nowait)) for heard, span in spans.items()]
    assert await next_value(later) is False
    assert len(os.listdir("/proc/self/fd")) == descriptors + 2  # the timer and the watch
    while await next_value(soon):
        pass
    assert time.time() >= now_s + 2

    monkeypatch.setenv("TZ", "AHEAD-1")  # the C library does not look at this before tzset()
    (tmp_path / "localtime").symlink_to("elsewhere")
    while not await next_value(later):
        pass
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)
    assert len(os.listdir("/proc/self/fd")) == descriptors
