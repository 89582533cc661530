"""The verbs for the resting state: `color`, `brightness`, `on`, `off`, `toggle` and `resync`."""

import time
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from leddaemon.bus import names
from leddaemon.ctl.commandline.quantities import format_percent
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client, given, variants
from leddaemon.ctl.plumbing.snapshot import Led, may_be_several
from leddaemon.errors import HardwareError, InvalidInputError, NotSupportedError
from leddaemon.text import quoted

_FADE_POLL_S = 0.05


def color(client: Client, args: Namespace) -> None:
    if args.color is None:
        _print(client, args, "a colour (quote one that starts with #)", lambda led: led.color)
        return
    paths = _paths_with_color(client, args.leds) if may_be_several(args.leds) else None
    _apply(client, args, paths, color=args.color, brightness=args.brightness)


def brightness(client: Client, args: Namespace) -> None:
    if args.level is None:
        _print(client, args, "a brightness", lambda led: format_percent(led.brightness if led.on else 0))
    elif not args.level.is_step:
        _apply(client, args, brightness=args.level.percent)
    elif args.fade_mode:
        raise InvalidInputError("a change with + or - always fades as configured; leave out --fade-mode")
    else:
        _change_and_poll(client, args, "StepBrightness", "du", args.level.percent, args.fade or 0)


def on(client: Client, args: Namespace) -> None:
    _apply(client, args, on=True)


def off(client: Client, args: Namespace) -> None:
    _apply(client, args, on=False)


def toggle(client: Client, args: Namespace) -> None:
    _change_and_poll(client, args, "Toggle", "u", args.fade or 0)


def resync(client: Client, args: Namespace) -> None:
    paths = client.target_paths(args.leds)
    _call_each(client, paths, "Resync")
    if args.json:
        _show_json(client, args, paths)


def _print(client: Client, args: Namespace, value_name: str, text_of: Callable[[Led], str]) -> None:
    for flag in ("fade", "fade_mode", "brightness"):
        if getattr(args, flag, None) is not None:
            raise InvalidInputError(f"--{flag.replace('_', '-')} needs {value_name}")
    leds = client.snapshot().targets(args.leds)
    if args.json:
        _show_json(client, args, [led.path for led in leds])
    elif may_be_several(args.leds):
        terminal.show(*(f"{led.name} {text_of(led)}" for led in leds))
    else:
        terminal.show(text_of(leds[0]))


def _paths_with_color(client: Client, wanted: list[str]) -> list[str]:
    """A wildcard passes over LEDs of one colour. Naming one is an error, found before any LED changes."""
    leds = client.snapshot().targets(wanted)
    # An LED whose hardware has never answered has no capabilities yet, and may well have colours.
    one_colored = [led for led in leds if led.capabilities and "color" not in led.capabilities]
    for led in one_colored:
        if led.name in wanted or one_colored == leds:
            raise NotSupportedError(f"the LED {quoted(led.name)} has one colour; set its brightness instead")
    return [led.path for led in leds if led not in one_colored]


def _apply(client: Client, args: Namespace, paths: list[str] | None = None, **changes: object) -> None:
    paths = paths or client.target_paths(args.leds)
    options = given(**changes, fade_ms=args.fade, fade=args.fade_mode, wait=args.wait)
    _call_each(client, paths, "Apply", "a{sv}", variants(options), extra_s=(args.fade or 0) / 1000)
    _report(client, args, paths)


def _change_and_poll(client: Client, args: Namespace, member: str, *call: Any) -> None:
    """For the methods that, unlike Apply, cannot wait for the fade."""
    paths = client.target_paths(args.leds)
    _call_each(client, paths, member, *call)
    while args.wait and any(client.get(names.LED, "Fading", path) for path in paths):
        time.sleep(_FADE_POLL_S)
    _report(client, args, paths)


def _call_each(client: Client, paths: list[str], member: str, *call: Any, extra_s: float = 0) -> None:
    """All calls are sent first, so the LEDs change together, and a broken one holds back no other."""
    serials = {path: client.bus.send(client.destination, path, names.LED, member, *call) for path in paths}
    faults = {}
    for path, serial in serials.items():
        try:
            client.bus.reply_to(serial, client.limit_s + extra_s)
        except HardwareError as error:
            faults[path] = error
    if faults:
        terminal.warn(*(f"{client.get(names.LED, 'Name', path)}: {error}" for path, error in faults.items()))
        raise HardwareError("the request is kept, and takes effect when the hardware answers")


def _report(client: Client, args: Namespace, paths: list[str]) -> None:
    if args.json:
        _show_json(client, args, paths)
    if terminal.has_reader():
        from leddaemon.ctl.commandline import hints

        hints.after_change(client, paths, is_of_brightness=args.verb.name == "brightness")


def _show_json(client: Client, args: Namespace, paths: list[str]) -> None:
    from leddaemon.ctl.verbs.status import led_as_json

    described = [led_as_json(led, client.light(led)) for led in client.snapshot().leds if led.path in paths]
    if may_be_several(args.leds):
        terminal.show_json(described)
    else:
        terminal.show_json(described[0] if described else None)  # a reload may just have removed it
