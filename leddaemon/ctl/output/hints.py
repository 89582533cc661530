"""Telling a person why a light cannot be seen, and what to type.

It takes more calls to find out, so after a change the subcommands ask only if stderr is a terminal.
"""

import shlex
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import default_bus
from leddaemon.ctl.commandline.quantities import format_duration, format_percent
from leddaemon.ctl.notification_list import is_indicator, is_muted, leds_of, may_cancel
from leddaemon.ctl.output import terminal
from leddaemon.ctl.snapshot import Dictionary, DimmingCause, LedState
from leddaemon.errors import LedError
from leddaemon.light.color import BLACK
from leddaemon.light.stack import MUTED_BELOW
from leddaemon.text import quoted

_MOST_IDS = 8

Matters = Callable[[LedState, DimmingCause], bool]


def leddctl_command(client: Client, *words: object) -> str:
    bus = [] if client.where == default_bus() else ["--bus", client.where]
    return shlex.join(["leddctl", *bus, *map(str, words)])


def describe_causes(client: Client, leds: list[LedState], matters: Matters = lambda *_: True) -> list[str]:
    """Gives a line for each thing that dims these LEDs, which starts with the LEDs that it dims."""
    names: dict[DimmingCause, list[str]] = {}
    for led in leds:
        for cause in led.causes:
            if matters(led, cause):
                names.setdefault(cause, []).append(led.name)
    return [f"{', '.join(dimmed)}: {_in_words(client, cause)}" for cause, dimmed in names.items()]


def after_change(client: Client, names: Collection[str], is_of_brightness: bool) -> None:
    """Explains a change of the resting state of these LEDs."""

    def matters(led: LedState, cause: DimmingCause) -> bool:
        dims = cause.kind == "ambient" or (cause.is_cap and cause.percent < led.brightness)
        return led.on and (cause.darkens or (is_of_brightness and dims))

    with suppress(LedError):  # the subcommand has done its work, and must not fail for want of a hint
        leds = client.led_states(names)
        terminal.warn(*_coverings(client, leds, above=-1), *describe_causes(client, leds, matters))
        for led in leds:
            if led.on and led.color == BLACK.hex:
                line = leddctl_command(client, "color", "white", "--led", led.name)
                terminal.warn(f"the colour of {led.name} is black, which gives no light; try: {line}")


def after_notify(client: Client, id: int, options: Dictionary) -> None:
    with suppress(LedError):
        if own := next((one for one in client.notifications() if one["id"] == id), None):

            def matters(led: LedState, cause: DimmingCause) -> bool:
                return cause.darkens or (cause.kind == "mute" and is_muted(own, led))

            leds = client.led_states(leds_of(own))
            terminal.warn(*_coverings(client, leds, own["priority"]), *describe_causes(client, leds, matters))
            terminal.warn(*(f"{led.name}: {led.error}" for led in leds if not led.available))
    if options.get("color") == BLACK.hex:
        terminal.warn("black gives no light; pick another --color")
    if options.get("brightness") == 0:
        terminal.warn("0% gives no light; pick another --brightness")


def after_unmute(client: Client) -> None:
    with suppress(LedError):
        terminal.warn(*describe_causes(client, client.snapshot().leds, lambda _, cause: cause.kind == "mute"))


def after_cap(client: Client) -> None:
    """Names what keeps an LED under the cap on all, or over it."""
    with suppress(LedError):
        snapshot = client.snapshot()

        def matters(_led: LedState, cause: DimmingCause) -> bool:
            if cause.kind == "as-found":
                return cause.percent > snapshot.max_brightness
            return cause.kind == "ambient" or (cause.is_cap and cause.percent < snapshot.max_brightness)

        terminal.warn(*describe_causes(client, snapshot.leds, matters))


def _in_words(client: Client, cause: DimmingCause) -> str:
    percent, source = format_percent(cause.percent), quoted(cause.source)
    if cause.kind == "ambient":
        return f"dimmed to {percent} by the ambient light at the sensor {source}"
    if cause.kind == "as-found":
        return "keeps the light found at start, which neither ambient light nor a cap on all LEDs dims"
    effect = f"muted below priority {MUTED_BELOW}" if cause.kind == "mute" else f"capped at {percent}"
    if cause.kind == "own-cap":
        return f"{effect} by max_brightness in the configuration"
    if cause.source:
        return f"{effect} by the indicator {source}"
    undo = ["unmute"] if cause.kind == "mute" else ["max-brightness", "100%"]
    return f"{effect}; to undo: {leddctl_command(client, *undo)}"


def _coverings(client: Client, leds: list[LedState], above: int) -> Iterable[str]:
    """Names the notifications with a priority over `above` that show on these LEDs."""
    higher = [one for one in client.notifications() if one["priority"] > above]
    for top in higher:
        covered = [led for led in leds if led.notification == top["id"]]
        if not covered:
            continue
        # The line to type ends them all, or the next would just take its place.
        covering = [
            one
            for one in higher
            if any(led.name in leds_of(one) and not is_muted(one, led) for led in covered)
        ]
        what = f"notification {top['id']} ({top['pattern'] or 'steps'})"
        if is_indicator(top):
            what = f"the indicator {quoted(top['indicator'])}"
        if covering == [top] and "remaining_ms" in top:
            what += f" for {format_duration(top['remaining_ms'])}"
        ids = [one["id"] for one in covering]
        all_here = ["--all", *(f"--led={led.name}" for led in covered)]
        line = leddctl_command(client, "cancel", *(ids if len(ids) <= _MOST_IDS else all_here))
        sudo = "" if all(map(may_cancel, covering)) else "sudo "
        yield f"{', '.join(led.name for led in covered)}: covered by {what}; to see it now: {sudo}{line}"
