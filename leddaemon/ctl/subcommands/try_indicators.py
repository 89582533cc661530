"""`leddctl try` shows indicators on the real LEDs for a time, whatever their conditions say."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Literal

from leddaemon import values
from leddaemon.bus.names import MANAGER
from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import Args, subcommand, time_argument
from leddaemon.ctl.daemon_events import DaemonTracker, is_answering
from leddaemon.ctl.failures import OverLimitError, UnreachableError
from leddaemon.ctl.output import hints, layout, terminal
from leddaemon.ctl.snapshot import Dictionary
from leddaemon.ctl.subcommands.list_indicators import (
    NAMES,
    effect_of,
    find_indicators,
    is_skipped,
    skipped_error,
    trial_left_ms,
)
from leddaemon.errors import InvalidInputError, LedError

_FOR = time_argument(
    "--for", "how long to show them; 0 ends a running try", values.written_duration_ms, "10s"
)
_INTERRUPTS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_POLL_S = 0.5  # no signal announces the end of a trial, so it is polled for
_OVERLAP_S = 0.1  # the next trial starts this early, so that the real state never shows in between
_ROUNDING_S = 0.002  # the daemon rounds the time that is left to a millisecond


@subcommand(NAMES._replace(completion="usable indicators"), _FOR, takes_leds=False)
def try_(client: Client, args: Args) -> int:
    matches = find_indicators(client, args.names)
    found = [entry for entry in matches if not is_skipped(entry)]
    tried: list[Dictionary] = []
    if not getattr(args, _FOR.key):
        _call(client, [], 0)
    elif skipped := [
        entry for entry in matches if is_skipped(entry) and (entry["name"] in args.names or not found)
    ]:
        raise skipped_error(skipped[0])
    elif not found:
        raise LedError("no indicator is configured; add one to /etc/leddaemon/config.toml")
    elif interrupt := _try_in_turn(
        client, [found] if args.names else [[each] for each in found], args, tried
    ):
        return -interrupt
    if args.json:
        terminal.show_json({"tried": [entry["name"] for entry in tried]})
    client.check_available({led for entry in tried for led in entry.get("leds", ())})
    return 0


def _now() -> float:
    """Reads the clock by which the daemon times a trial. It keeps running during a suspend."""
    return time.clock_gettime(time.CLOCK_BOOTTIME)


class _Trial:
    """A trial that this process has started, which another caller may end or replace at any time.

    The daemon does not say whose trial is running, so it is recognized by its indicators and by the moment at
    which it will end. That moment is known to within the duration of a call.
    """

    def __init__(self, client: Client, names: list[str], length_ms: int) -> None:
        self._client = client
        self._names = set(names)
        self.earliest_end = _now() + length_ms / 1000
        _call(client, names, length_ms)
        self.latest_end = _now() + length_ms / 1000

    def state(self) -> Literal["running", "expired", "taken away"]:
        """Asks the daemon what has become of the trial."""
        before, indicators, after = _now(), self._client.indicators(), _now()
        left_s = trial_left_ms(indicators) / 1000
        if not left_s:
            return "expired" if after + _ROUNDING_S >= self.earliest_end else "taken away"
        earliest, latest = before + left_s - _ROUNDING_S, after + left_s
        # A mandatory indicator can be active without being tried, so it says nothing about the trial.
        is_different = any(
            entry["active"] != (entry["name"] in self._names)
            for entry in indicators
            if not entry.get("mandatory")
        )
        if is_different or earliest > self.latest_end or latest < self.earliest_end:
            return "taken away"
        self.earliest_end, self.latest_end = earliest, latest
        return "running"

    def end(self) -> None:
        """Ends the trial, unless the one that is running by now is another caller's."""
        with suppress(LedError):
            if self.state() == "running":
                _call(self._client, [], 0)


def _try_in_turn(
    client: Client, groups: list[list[Dictionary]], args: Args, tried: list[Dictionary]
) -> int | None:
    """Runs a trial of each group of indicators, and adds the group to `tried`.

    It stops early if another caller ends or replaces a trial. If a signal interrupts it, it returns the
    signal's number.
    """
    tracker = DaemonTracker(client, lambda _event: None, "Ended")
    daemon = tracker.name
    with _interrupts() as interrupts:
        for group in groups:
            names = [entry["name"] for entry in group]
            trial = _Trial(client, names, getattr(args, _FOR.key))
            tried += group
            end = trial.latest_end - (0 if group is groups[-1] else _OVERLAP_S)
            is_unfinished = True
            try:
                for entry in [] if args.json else find_indicators(client, names):
                    _describe(client, entry, is_alone=len(names) == 1)
                while is_unfinished:
                    if client.bus.wait(min(max(end - _now(), 0), _POLL_S), [interrupts]):
                        return os.read(interrupts, 1)[0]
                    if tracker.name != daemon or not is_answering(client, daemon):
                        raise UnreachableError("leddaemon has stopped, and the trial with it")
                    if trial.state() == "taken away":
                        return None
                    is_unfinished = _now() < end
            finally:
                if is_unfinished and tracker.name == daemon:
                    trial.end()
    return None


def _call(client: Client, names: list[str], length_ms: int) -> None:
    try:
        client.call(MANAGER, "TryIndicators", "asu", names, length_ms)
    except OverLimitError as error:
        raise InvalidInputError(f"--for: {error}") from None


def _describe(client: Client, indicator: Dictionary, is_alone: bool) -> None:
    """Prints what an indicator should look like. If it is tried alone, this also warns when it is hidden."""
    where = f" on {', '.join(indicator['leds'])}" if "pattern" in indicator else ""
    appearance = indicator.get("look") or effect_of(indicator)
    terminal.show(*layout.wrapped(f"{indicator['name']}{where}: {appearance}"))
    if is_alone and "id" in indicator and terminal.stderr_is_terminal():
        hints.after_notify(client, indicator["id"], {})


@contextmanager
def _interrupts() -> Iterator[int]:
    """Catches the interrupting signals, and yields a file descriptor from which their numbers can be read."""
    reading, writing = os.pipe()
    before = {
        number: signal.signal(number, lambda number, _frame: os.write(writing, bytes([number])))
        for number in _INTERRUPTS
        if signal.getsignal(number) is not signal.SIG_IGN  # an ignored signal, as under nohup, stays so
    }
    try:
        yield reading
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        os.close(reading)
        os.close(writing)
