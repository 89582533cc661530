"""`leddctl try` shows indicators on the real LEDs for a time, whatever their conditions say."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from leddaemon import values
from leddaemon.bus.names import MANAGER
from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import Args, subcommand, time_argument
from leddaemon.ctl.daemon_events import DaemonTracker
from leddaemon.ctl.failures import OverLimitError, UnreachableError
from leddaemon.ctl.output import hints, layout, terminal
from leddaemon.ctl.snapshot import Dictionary
from leddaemon.ctl.subcommands.list_indicators import NAMES, effect_of, find_indicators, trial_left_ms
from leddaemon.errors import InvalidInputError, LedError

_FOR = time_argument("--for", "how long a trial lasts; 0 ends one", values.written_duration_ms, "10s")
_INTERRUPTS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_POLL_S = 1.0
_HANDOVER_S = 0.1  # the next trial comes this early, so that the real state never shows in between


@subcommand(NAMES, _FOR, takes_leds=False)
def try_(client: Client, args: Args) -> int:
    found = find_indicators(client, args.names)
    names = [entry["name"] for entry in found]
    length_ms = getattr(args, _FOR.key)
    if not length_ms:
        names = []
        _call(client, names, 0)
    elif not names:
        raise LedError("no indicator is configured; add one to /etc/leddaemon/config.toml")
    elif interrupt := _try_in_turn(client, [names] if args.names else [[name] for name in names], args):
        return -interrupt
    if args.json:
        terminal.show_json({"tried": names})
    client.check_available(
        {led for entry in found if entry["name"] in names for led in entry.get("leds", ())}
    )
    return 0


def _try_in_turn(client: Client, trials: list[list[str]], args: Args) -> int | None:
    """Runs each trial for its time. Gives the number of the signal that interrupted them, if one did."""
    tracker = DaemonTracker(client, lambda _news: None, "Ended")
    daemon, length_ms = tracker.name, getattr(args, _FOR.key)
    with _interrupts() as interrupts:
        for names in trials:
            _call(client, names, length_ms)
            end = time.monotonic() + length_ms / 1000 - (0 if names is trials[-1] else _HANDOVER_S)
            try:
                for entry in [] if args.json else find_indicators(client, names):
                    _describe(client, entry, is_alone=len(names) == 1)
                while (left_s := end - time.monotonic()) > 0:
                    if client.bus.wait(min(left_s, _POLL_S), [interrupts]):
                        return os.read(interrupts, 1)[0]
                    if tracker.name != daemon:
                        raise UnreachableError("leddaemon has stopped, and the trial with it")
                    if _has_lost_its_trial(client, end):
                        end = 0
                        return None
            finally:
                if time.monotonic() < end and tracker.name == daemon:
                    with suppress(LedError):
                        _call(client, [], 0)
    return None


def _has_lost_its_trial(client: Client, end: float) -> bool:
    """Whether somebody has ended or replaced it. No signal says so."""
    try:
        left_s = trial_left_ms(client.indicators()) / 1000
    except UnreachableError:  # it is stopping, which the caller is about to hear of
        return False
    own_left_s = end - time.monotonic()
    return own_left_s > _POLL_S and abs(left_s - own_left_s) > _POLL_S


def _call(client: Client, names: list[str], length_ms: int) -> None:
    try:
        client.call(MANAGER, "TryIndicators", "asu", names, length_ms)
    except OverLimitError as error:
        raise InvalidInputError(f"--for: {error}") from None


def _describe(client: Client, indicator: Dictionary, is_alone: bool) -> None:
    """Says what it should look like, and why it cannot be seen, unless others of the trial may cover it."""
    where = f" on {', '.join(indicator['leds'])}" if "pattern" in indicator else ""
    look = indicator.get("look") or effect_of(indicator)
    terminal.show(*layout.wrapped(f"{indicator['name']}{where}: {look}"))
    if is_alone and "id" in indicator and terminal.stderr_is_terminal():
        hints.after_notify(client, indicator["id"], {})


@contextmanager
def _interrupts() -> Iterator[int]:
    """Gives a file from which the number of each interrupting signal can be read."""
    reading, writing = os.pipe()
    before = {
        number: signal.signal(number, lambda number, _frame: os.write(writing, bytes([number])))
        for number in _INTERRUPTS
        if signal.getsignal(number) is not signal.SIG_IGN  # as under nohup
    }
    try:
        yield reading
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        os.close(reading)
        os.close(writing)
