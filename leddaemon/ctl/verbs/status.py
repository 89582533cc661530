"""`status`: the LEDs and the notifications."""

import os
from argparse import Namespace
from typing import Any

from leddaemon.ctl.commandline.quantities import format_duration, format_percent
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client, Led, Options
from leddaemon.ctl.plumbing.failures import user_name
from leddaemon.ctl.plumbing.terminal import BOLD, DIM, GREEN, RED, YELLOW, Cell, Span
from leddaemon.light.color import Color
from leddaemon.light.stack import MUTED_BELOW

_LONGEST_TAG = 32
# On these chips the daemon knows the current in the inductor, and not the one in the LEDs.
_INDUCTOR_CURRENTS = {
    "ncp5008": ("inductor-peak", "{} inductor peak"),
    "ncp5009": ("inductor-peak-bound", "up to {} inductor peak"),
}
_LED_CURRENT = ("led-mean", "{}")


async def status(client: Client, args: Namespace) -> int:
    snapshot = await client.snapshot()
    lit = [(led, await client.light(led)) for led in snapshot.select(args.led)]
    notifications = [one for one in await client.notifications() if args.led in (None, one["led"])]
    notifications.reverse()  # the daemon lists the oldest first, and among equals the newest wins
    notifications.sort(key=lambda one: -one["priority"])
    if args.json:
        leds = [led_as_json(led, light) for led, light in lit]
        terminal.show_json(snapshot._asdict() | {"leds": leds, "notifications": notifications})
    else:
        notes: list[Cell] = [Span(f"{led.name}: {led.error}", RED) for led, _ in lit if not led.available]
        notes += _settings_notes(snapshot.muted, snapshot.max_brightness)
        terminal.show(*_led_lines(lit), *([""] if notes else []), *notes)
        if notifications:
            terminal.show("", *_notification_lines(notifications, snapshot.muted))
    return 0 if all(led.available for led, _ in lit) else os.EX_IOERR


def led_as_json(led: Led, light: Color) -> dict[str, Any]:
    kind, _ = _INDUCTOR_CURRENTS.get(led.chip, _LED_CURRENT)
    return led._asdict() | {"current_kind": kind if led.currents_ma else None, "light": light.hex}


def resting_text(led: Led) -> str:
    if not led.on:
        return "off"
    color = f"{led.color} " if "color" in led.capabilities else ""
    return color + format_percent(led.brightness)


def _led_lines(lit: list[tuple[Led, Color]]) -> list[list[Span]]:
    if not lit:
        return [[Span("No LED is configured. Add one to /etc/leddaemon/config.toml.")]]
    rows: list[list[Cell]] = [
        [
            Span(led.name, BOLD),
            terminal.swatch(light, 3),
            resting_text(led) + ", fading" * led.fading,
            led.chip,
            _current_text(led),
            Span("ok", GREEN) if led.available else Span("unavailable", RED),
        ]
        for led, light in lit
    ]
    return terminal.table(("LED", "NOW", "RESTING", "CHIP", "CURRENT", "HEALTH"), rows)


def _current_text(led: Led) -> str:
    if not (led.currents_ma and led.available):
        return "-"
    if not any(led.currents_ma):
        return "0 mA"
    _, label = _INDUCTOR_CURRENTS.get(led.chip, _LED_CURRENT)
    decimals = 1 if max(led.currents_ma) >= 1 else 2
    return label.format(" + ".join(f"{current:.{decimals}f}" for current in led.currents_ma) + " mA")


def _settings_notes(muted: bool, max_brightness: float) -> list[Span]:
    notes = []
    if muted:
        notes.append(f"Muted below priority {MUTED_BELOW}. To undo: leddctl mute off")
    if max_brightness < 100:
        notes.append(f"Capped at {format_percent(max_brightness)}. To undo: leddctl max-brightness 100%")
    return [Span(note, YELLOW) for note in notes]


def _notification_lines(notifications: list[dict[str, Any]], muted: bool) -> list[list[Span]]:
    rows: list[list[Cell]] = [
        [
            str(one["id"]),
            one["led"],
            one["pattern"] or "(steps)",
            str(one["priority"]),
            _state(one, muted),
            _time_left(one),
            _asker(one),
            one["tag"][:_LONGEST_TAG] + "..." * (len(one["tag"]) > _LONGEST_TAG),
        ]
        for one in notifications
    ]
    return terminal.table(("ID", "LED", "PATTERN", "PRIO", "STATE", "LEFT", "FROM", "TAG"), rows)


def _state(notification: Options, muted: bool) -> Span:
    if notification["showing"]:
        return Span("showing", GREEN)
    return Span("muted" if muted and notification["priority"] < MUTED_BELOW else "hidden", DIM)


def _time_left(notification: Options) -> str:
    if "remaining_ms" in notification:
        return format_duration(notification["remaining_ms"])
    return "bound" if notification["bind"] else "no end"


def _asker(notification: Options) -> str:
    process = notification.get("program", "")
    if "pid" in notification:
        process += f"[{notification['pid']}]"
    user = user_name(notification["uid"]) if "uid" in notification else "unknown user"
    return f"{process or notification['sender']} ({user})"
