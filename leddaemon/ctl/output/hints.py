"""Explains to the user why a light cannot be seen, and which command changes that.

Finding the cause takes extra calls to the daemon, so the subcommands only use the `after_` functions when
standard error is a terminal.
"""

import shlex
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline.grammar import default_bus
from leddaemon.ctl.commandline.quantities import format_duration, format_percent
from leddaemon.ctl.notification_list import is_indicator, is_mandatory, is_muted, leds_of, may_cancel, rank_of
from leddaemon.ctl.output import terminal
from leddaemon.ctl.snapshot import Dictionary, DimmingCause, LedState
from leddaemon.errors import LedError
from leddaemon.light.color import BLACK
from leddaemon.light.notification import MUTED_BELOW
from leddaemon.text import quoted

_MAX_LISTED_IDS = 8

CauseFilter = Callable[[LedState, DimmingCause], bool]


def leddctl_command(client: Client, *words: object) -> str:
    """Returns a leddctl command that the user can paste into a shell, with --bus if it is needed."""
    bus = [] if client.where == default_bus() else ["--bus", client.where]
    return shlex.join(["leddctl", *bus, *map(str, words)])


def describe_causes(client: Client, leds: list[LedState], wanted: CauseFilter = lambda *_: True) -> list[str]:
    """Returns one line for each thing that dims these LEDs. The line starts with the LEDs that it dims."""
    names: dict[DimmingCause, list[str]] = {}
    for led in leds:
        for cause in led.causes:
            if wanted(led, cause):
                names.setdefault(cause, []).append(led.name)
    return [f"{', '.join(dimmed)}: {_describe_cause(client, cause)}" for cause, dimmed in names.items()]


def after_change(client: Client, names: Collection[str], changed_brightness: bool) -> None:
    """Warns if a change of colour or brightness on these LEDs is covered, dimmed or black."""

    def is_relevant(led: LedState, cause: DimmingCause) -> bool:
        dims = cause.kind == "ambient" or (cause.is_cap and cause.percent < led.brightness)
        return led.on and (cause.darkens or (changed_brightness and dims))

    with suppress(LedError):  # the change has been made, so a failed hint must not fail the subcommand
        leds = client.led_states(names)
        terminal.warn(
            *_describe_covering(client, leds, above=(False, -1)), *describe_causes(client, leds, is_relevant)
        )
        for led in leds:
            if led.on and led.color == BLACK.hex:
                line = leddctl_command(client, "color", "white", "--led", led.name)
                terminal.warn(f"the colour of {led.name} is black, which gives no light; try: {line}")


def after_notify(client: Client, id: int, options: Dictionary) -> None:
    """Warns if the notification with this id is covered, muted, dimmed to nothing or black."""
    with suppress(LedError):
        if sent := next((entry for entry in client.notifications() if entry["id"] == id), None):

            def is_relevant(led: LedState, cause: DimmingCause) -> bool:
                return cause.darkens or (cause.kind == "mute" and is_muted(sent, led))

            leds = client.led_states(leds_of(sent))
            terminal.warn(*_describe_covering(client, leds, rank_of(sent)))
            terminal.warn(*describe_causes(client, leds, is_relevant))
            terminal.warn(*(f"{led.name}: {led.error}" for led in leds if not led.available))
    if options.get("color") == BLACK.hex:
        terminal.warn("black gives no light; pick another --color")
    if options.get("brightness") == 0:
        terminal.warn("0% gives no light; pick another --brightness")


def after_unmute(client: Client) -> None:
    """Warns if an indicator still mutes an LED."""
    with suppress(LedError):
        terminal.warn(*describe_causes(client, client.snapshot().leds, lambda _, cause: cause.kind == "mute"))


def after_cap(client: Client) -> None:
    """Warns of LEDs that stay dimmer or brighter than the limit set with `max-brightness`."""
    with suppress(LedError):
        snapshot = client.snapshot()

        def is_relevant(_led: LedState, cause: DimmingCause) -> bool:
            if cause.kind == "as-found":
                return cause.percent > snapshot.max_brightness
            return cause.kind == "ambient" or (cause.is_cap and cause.percent < snapshot.max_brightness)

        terminal.warn(*describe_causes(client, snapshot.leds, is_relevant))


def _describe_cause(client: Client, cause: DimmingCause) -> str:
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


def _describe_covering(client: Client, leds: list[LedState], above: tuple[bool, int]) -> Iterable[str]:
    """Describes the notifications that show on these LEDs and whose `rank_of` is over `above`."""
    higher = [entry for entry in client.notifications() if rank_of(entry) > above]
    for top in higher:
        covered = [led for led in leds if led.notification == top["id"]]
        if not covered:
            continue
        where = ", ".join(led.name for led in covered)
        if is_mandatory(top):
            yield f"{where}: hidden by the mandatory indicator {quoted(top['indicator'])}"
            continue
        # The suggested command cancels all of them, because otherwise the next one would cover the LED.
        covering = [
            entry
            for entry in higher
            if any(led.name in leds_of(entry) and not is_muted(entry, led) for led in covered)
        ]
        what = f"notification {top['id']} ({top['pattern'] or 'steps'})"
        if is_indicator(top):
            what = f"the indicator {quoted(top['indicator'])}"
        if covering == [top] and "remaining_ms" in top:
            what += f" for {format_duration(top['remaining_ms'])}"
        ids = [entry["id"] for entry in covering]
        all_here = ["--all", *(f"--led={led.name}" for led in covered)]
        line = leddctl_command(client, "cancel", *(ids if len(ids) <= _MAX_LISTED_IDS else all_here))
        sudo = "" if all(map(may_cancel, covering)) else "sudo "
        yield f"{where}: hidden by {what}; to see it now: {sudo}{line}"
