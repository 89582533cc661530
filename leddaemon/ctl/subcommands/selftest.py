"""`selftest`: showing each check on an LED, asking about it, and printing the fixes and a report."""

import json
import os
import re
import select
import sys
from collections.abc import Iterator
from time import sleep
from typing import NamedTuple

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import LED_NAMES, Args, subcommand
from leddaemon.ctl.failures import FAILED, BusLostError, UnreachableError, exit_status_of
from leddaemon.ctl.output import hints, layout, terminal
from leddaemon.ctl.snapshot import LedState
from leddaemon.ctl.subcommands.identify import NoOrderError, colors_in_turn, find_order
from leddaemon.ctl.subcommands.selftest_checks import Check, checks_for
from leddaemon.ctl.subcommands.selftest_display import PRIMARIES, Display, NotShownError, ask
from leddaemon.errors import HardwareError
from leddaemon.text import quoted

BLINK_S = 0.1  # both halves of a blink; it has to fit inside a ramp, which lasts up to 0.2 s

_SHORTEST_SHOWING_S = 2.0


class CheckResult(NamedTuple):
    check: str
    result: str  # "passed", "failed", or "shown" if nobody was asked
    advice: str = ""
    line: str = ""


class LedReport(NamedTuple):
    led: LedState
    results: list[CheckResult]
    error: HardwareError | NotShownError | None  # what ended the checks early


@subcommand(LED_NAMES)
def selftest(client: Client, args: Args) -> int:
    wanted, version = client.find_leds(args.leds), client.snapshot().version
    asks = bool(sys.stdin) and sys.stdin.isatty() and terminal.stderr_is_terminal()
    try:
        # Each LED is read when its turn comes, because the ones before it may have taken minutes.
        reports = [_test(client, led, asks) for name in wanted for led in client.led_states([name])]
    except BusLostError:
        raise
    except UnreachableError:
        raise UnreachableError("leddaemon stopped or hung during the test; see its journal") from None
    if args.json:
        terminal.show_json([_as_json(report) for report in reports])
    else:
        terminal.show(*_fixes(client, reports), *_bug_report(version, reports))
    failures = (FAILED for report in reports for result in report.results if result.result == "failed")
    return max([0, *failures, *(exit_status_of(report.error) for report in reports if report.error)])


def _test(client: Client, led: LedState, asks: bool) -> LedReport:
    _say(f"Look at the LED {quoted(led.name)} ({led.chip}).")
    if asks:
        _say("Each pattern repeats until you answer. Ctrl-C ends the test.")
    results = []
    try:
        with Display(client, led) as display:
            terminal.warn(*hints.describe_causes(client, [led], lambda _, cause: cause.is_cap))
            for result in _ask_about_checks(display) if asks else _show_checks(display):
                results.append(result)
    except (HardwareError, NotShownError) as error:
        terminal.warn(error)
        return LedReport(led, results, error)
    finally:
        terminal.prompt("", end="\n")
    return LedReport(led, results, None)


def _ask_about_checks(display: Display) -> Iterator[CheckResult]:
    if display.led.order:
        try:
            order = find_order(display)
        except NoOrderError as error:
            yield CheckResult("order", "failed", f"{str(error).capitalize()}.", error.line)
            return
        if order == display.led.order:
            yield CheckResult("order", "passed")
        else:
            yield CheckResult("order", "failed", "The colours are on other outputs.", f'order = "{order}"')
    for check in checks_for(display):
        display.show(check.steps, check.brightness)
        terminal.prompt("", end="\n")
        _say(f"The LED {check.shows}.")
        answer = ask(check.question, "yes", "no", wait=lambda: _play(display, check))  # noqa: B023
        display.require_shown()
        if answer == "yes":
            yield CheckResult(check.name, "passed")
        else:
            yield CheckResult(check.name, "failed", check.advice, check.line)
            if check.is_basic:
                return


def _show_checks(display: Display) -> Iterator[CheckResult]:
    """The lamp test: plays each pattern for a short time, and asks nothing."""
    if display.led.order:
        _say("The LED shows red, green, blue and then nothing.")
        display.show(colors_in_turn(PRIMARIES))
        sleep(4)
        yield CheckResult("order", "shown")
    last_steps = None
    for check in checks_for(display):
        if check.steps != last_steps and not check.is_interrupted:
            _say(f"The LED {check.shows}.")
            display.show(last_steps := check.steps, check.brightness)
            sleep(max(sum(fade + hold for _, fade, hold in check.steps) / 1000, _SHORTEST_SHOWING_S))
            display.require_shown()
            yield CheckResult(check.name, "shown")


def _play(display: Display, check: Check) -> None:
    """Interrupts the check's pattern, if it asks for that, until the person has typed a line."""
    while check.is_interrupted and not select.select([sys.stdin], [], [], BLINK_S)[0]:
        # The daemon would delay a blink of its own until the ramp has ended, so we time it here.
        dark = display.notify([("black", 0, 1000)])
        sleep(BLINK_S)
        display.client.cancel(dark)


def _say(text: str) -> None:
    for line in layout.wrapped(text, hang=0):
        terminal.prompt(line.text, end="\n")


def _fixes(client: Client, reports: list[LedReport]) -> list[terminal.Cell]:
    """The advice and the lines for every failed check, as TOML."""
    lines: list[terminal.Cell] = []
    for led, results, _error in reports:
        fixes = [result for result in results if result.result == "failed"]
        key = (
            led.name
            if re.fullmatch(r"[A-Za-z0-9_-]+", led.name)
            else json.dumps(led.name, ensure_ascii=False)
        )
        lines += ["", f"    [leds.{key}]"] if fixes else []
        for fix in fixes:
            lines += layout.wrapped(fix.advice, indent="    # ", hang=0)
            lines += [f"    {fix.line}"] if fix.line else []
    if not lines:
        return []
    then = f"Then run `sudo {hints.leddctl_command(client, 'reload')}`, and repeat the test."
    return ["Make these changes in /etc/leddaemon/config.toml:", *lines, "", *layout.wrapped(then), ""]


def _bug_report(version: str, reports: list[LedReport]) -> list[terminal.Cell]:
    system = os.uname()
    lines = [f"leddaemon {version} on Linux {system.release}, {system.machine}"]
    for led, results, error in reports:
        settings = [led.chip, *([f"order {led.order}"] if led.order else []), *led.capabilities]
        settings += [f"{cause.kind} {cause.percent:g}%" for cause in led.causes if cause.kind != "mute"]
        lines.append(f"{led.name}: {', '.join(settings)}")
        lines += [f"  {result.check:<10}{result.result}" for result in results]
        lines += [f"  not finished: {error}"] if error else []
    wrapped = (part for line in lines for part in layout.wrapped(line, indent="    ", hang=4))
    return ["For a bug report, paste this and the output of `leddaemon --check`:", "", *wrapped]


def _as_json(report: LedReport) -> dict[str, object]:
    led, results, error = report
    checks = [result._asdict() for result in results]
    return {"led": led.name, "chip": led.chip, "checks": checks, "error": str(error or "")}
