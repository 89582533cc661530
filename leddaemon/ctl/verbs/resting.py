"""The verbs for the resting state: `color`, `brightness`, `on`, `off` and `resync`."""

import asyncio
from argparse import Namespace
from collections.abc import Awaitable, Callable

from leddaemon.ctl.commandline.quantities import format_percent
from leddaemon.ctl.plumbing import terminal
from leddaemon.ctl.plumbing.client import Client, Led, given, variants
from leddaemon.ctl.verbs.status import led_as_json
from leddaemon.errors import HardwareError, InvalidInputError

_FADE_POLL_S = 0.05


async def color(client: Client, args: Namespace) -> None:
    if args.color is None:
        await _print(client, args, "a colour (quote one that starts with #)", lambda led: led.color)
    else:
        await _apply(client, args, color=args.color, brightness=args.brightness)


async def brightness(client: Client, args: Namespace) -> None:
    async def step(led: Led) -> None:
        await client.call_led(led, "StepBrightness", "du", args.level.percent, args.fade or 0)
        while args.wait and (await client.snapshot()).find(led.name).fading:  # the call has no `wait`
            await asyncio.sleep(_FADE_POLL_S)

    if args.level is None:
        await _print(client, args, "a brightness", lambda led: format_percent(led.brightness * led.on))
    elif args.level.is_step:
        await _change(client, args, step)
    else:
        await _apply(client, args, brightness=args.level.percent)


async def on(client: Client, args: Namespace) -> None:
    await _apply(client, args, on=True)


async def off(client: Client, args: Namespace) -> None:
    await _apply(client, args, on=False)


async def resync(client: Client, args: Namespace) -> None:
    await _change(client, args, lambda led: client.call_led(led, "Resync"))


async def _print(client: Client, args: Namespace, value_name: str, text_of: Callable[[Led], str]) -> None:
    for flag in ("fade", "brightness"):
        if getattr(args, flag, None) is not None:
            raise InvalidInputError(f"--{flag} needs {value_name}")
    led = (await client.snapshot()).find(args.led)
    if args.json:
        terminal.show_json(led_as_json(led, await client.light(led)))
    else:
        terminal.show(text_of(led))


async def _apply(client: Client, args: Namespace, **changes: object) -> None:
    options = variants(given(**changes, fade_ms=args.fade, wait=args.wait))
    fade_s = (args.fade or 0) / 1000
    await _change(client, args, lambda led: client.call_led(led, "Apply", "a{sv}", options, extra_s=fade_s))


async def _change(client: Client, args: Namespace, change: Callable[[Led], Awaitable[object]]) -> None:
    """With --all the LEDs change together, and a broken one does not hold back the others."""
    every = getattr(args, "all", False)
    if every and args.led:
        raise InvalidInputError("give either --all or --led")
    snapshot = await client.snapshot()
    chosen = snapshot.find(args.led)
    leds = snapshot.leds if every else [chosen]
    faults = []
    for led, outcome in zip(
        leds, await asyncio.gather(*map(change, leds), return_exceptions=True), strict=True
    ):
        if isinstance(outcome, HardwareError):
            faults.append(f"{led.name}: {outcome}")
        elif isinstance(outcome, BaseException):
            raise outcome
    if faults:
        terminal.warn(*faults)
        raise HardwareError("the request is kept, and takes effect when the hardware answers")
    if args.json:
        changed = (await client.snapshot()).select(None if every else chosen.name)
        described = [led_as_json(led, await client.light(led)) for led in changed]
        terminal.show_json(described if every else described[0])
