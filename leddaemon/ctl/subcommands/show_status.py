"""`leddctl status` lists the LEDs and the notifications."""

import os
from typing import Any

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import LED_NAMES, Args, subcommand
from leddaemon.ctl.commandline.quantities import format_percent
from leddaemon.ctl.notification_list import leds_of, rank_of, sender_text, time_left, visibility
from leddaemon.ctl.output import layout, terminal
from leddaemon.ctl.output.hints import describe_causes, leddctl_command
from leddaemon.ctl.output.terminal import BOLD, DIM, GREEN, RED, YELLOW, Cell, Span
from leddaemon.ctl.snapshot import Dictionary, LedState
from leddaemon.ctl.subcommands.list_indicators import is_skipped, trial_left_ms, trial_note
from leddaemon.light.color import Color

_LONGEST_TAG = 32
_STYLES = {"showing": GREEN, "dark": YELLOW}
# On these chips the daemon knows the current in the inductor, and not the one in the LEDs.
_INDUCTOR_CURRENTS = {
    "ncp5008": ("inductor-peak", "{} inductor peak"),
    "ncp5009": ("inductor-peak-bound", "up to {} inductor peak"),
}
_LED_CURRENT = ("led-mean", "{}")


@subcommand(LED_NAMES)
def status(client: Client, args: Args) -> int:
    snapshot = client.snapshot()
    chosen = {led.name for led in snapshot.leds}
    if args.leds and (chosen or not args.all):
        chosen = set(client.find_leds(args.leds))
    leds = [led for led in snapshot.leds if led.name in chosen]
    lit = [(led, client.light(led)) for led in leds]
    notifications = [entry for entry in client.notifications() if chosen.intersection(leds_of(entry))]
    notifications.reverse()  # the daemon lists the oldest first, and among equals the newest wins
    notifications.sort(key=rank_of, reverse=True)
    indicators = client.indicators()
    if args.json:
        described = [led_as_json(led, light) for led, light in lit]
        lists = {"leds": described, "notifications": notifications}
        terminal.show_json(snapshot._asdict() | lists | {"trial_ms": trial_left_ms(indicators)})
    else:
        warnings = [Span(f"{led.name}: {led.error}", RED) for led in leds if not led.available]
        warnings += [Span(warning, YELLOW) for warning in describe_causes(client, leds)]
        warnings += [Span(warning, YELLOW) for warning in _indicator_warnings(client, indicators)]
        terminal.show(*_led_lines(lit))
        if warnings:
            terminal.show("", *(line for warning in warnings for line in layout.wrapped(*warning)))
        if notifications:
            terminal.show("", *_notification_lines(notifications, leds, len(snapshot.leds)))
    return 0 if all(led.available for led in leds) else os.EX_IOERR


def led_as_json(led: LedState, light: Color | None) -> dict[str, Any]:
    """Returns the JSON form of an LED, which the subcommands that change an LED print too."""
    kind, _ = _INDUCTOR_CURRENTS.get(led.chip, _LED_CURRENT)
    return led._asdict() | {
        "causes": [cause._asdict() for cause in led.causes],
        "current_kind": kind if led.currents_ma else None,
        "light": light and light.hex,
    }


def resting_text(led: LedState) -> str:
    """Describes what an LED is set to, such as "#ff0000 50%" or "off", whatever notification covers it."""
    if not led.on:
        return "off"
    color = f"{led.color} " if "color" in led.capabilities else ""
    return color + format_percent(led.brightness)


def _led_lines(lit: list[tuple[LedState, Color | None]]) -> list[Cell]:
    if not lit:
        return ["No LED is configured. Add one to /etc/leddaemon/config.toml."]
    rows: list[list[Cell]] = [
        [
            Span(led.name, BOLD),
            terminal.swatch(light, 3),
            f"{resting_text(led)}, fading" if led.fading else resting_text(led),
            led.chip,
            _current_text(led),
            Span("ok", GREEN) if led.available else Span("unavailable", RED),
        ]
        for led, light in lit
    ]
    header = ("LED", "NOW", "SET TO", "CHIP", "CURRENT", "HEALTH")
    return layout.fitted_table(header, rows, movable=("CURRENT", "CHIP"))


def _current_text(led: LedState) -> str:
    if not (led.currents_ma and led.available):
        return "-"
    if not any(led.currents_ma):
        return "0 mA"
    _, label = _INDUCTOR_CURRENTS.get(led.chip, _LED_CURRENT)
    decimals = 1 if max(led.currents_ma) >= 1 else 2
    return label.format(" + ".join(f"{current:.{decimals}f}" for current in led.currents_ma) + " mA")


def _indicator_warnings(client: Client, indicators: list[Dictionary]) -> list[str]:
    warnings = []
    if any(map(is_skipped, indicators)):
        warnings.append(f"Part of the configuration is skipped; see: {leddctl_command(client, 'indicators')}")
    if faulty := [entry["name"] for entry in indicators if entry.get("faults") and not is_skipped(entry)]:
        warnings.append(f"A condition has a problem; see: {leddctl_command(client, 'indicators', *faulty)}")
    if left_ms := trial_left_ms(indicators):
        warnings.append(trial_note(client, left_ms))
    return warnings


def _notification_lines(notifications: list[Dictionary], leds: list[LedState], led_count: int) -> list[Cell]:
    rows: list[list[Cell]] = [
        [
            str(entry["id"]),
            "(all)" if len(leds_of(entry)) == led_count > 1 else ",".join(leds_of(entry)),
            entry["pattern"] or "(steps)",
            str(entry["priority"]),
            Span(seen := visibility(entry, leds), _STYLES.get(seen, DIM)),
            time_left(entry),
            sender_text(entry),
            _shortened(entry["tag"]),
        ]
        for entry in notifications
    ]
    header = ("ID", "LED", "PATTERN", "PRIO", "STATE", "LEFT", "FROM", "TAG")
    return layout.fitted_table(header, rows, movable=("FROM", "TAG", "LED", "PATTERN"))


def _shortened(tag: str) -> str:
    return tag if len(tag) <= _LONGEST_TAG else f"{tag[:_LONGEST_TAG]}..."
