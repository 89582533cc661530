"""The verbs. A new one is a function under `@verb(...)` in a file of this folder, and its line here."""

from importlib import import_module

from leddaemon.ctl.commandline.grammar import Verb

# Each verb's module:function, and what it does.
VERBS = {
    "status": ("status:status", "show the LEDs and the notifications (the default)"),
    "color": ("resting:color", "print or set the colour"),
    "brightness": ("resting:brightness", "print, set, raise or lower the brightness"),
    "on": ("resting:on", "turn on, at the last colour and brightness"),
    "off": ("resting:off", "turn off"),
    "toggle": ("resting:toggle", "turn on if off, and off if on"),
    "notify": ("notify:notify", "show a pattern, for a time or while a command runs"),
    "cancel": ("cancel:cancel", "end notifications, or acknowledge indicators"),
    "mute": ("settings:mute", "hide notifications below priority 200"),
    "unmute": ("settings:unmute", "show them again"),
    "max-brightness": ("settings:max_brightness", "print or set the cap on all brightness"),
    "indicators": ("indicators:indicators", "show why each indicator is active, or why not"),
    "try": ("trial:try_", "show indicators, whatever their conditions say"),
    "patterns": ("patterns:patterns", "draw the patterns"),
    "watch": ("watch:watch", "follow the light live"),
    "identify": ("identify:identify", "find an LED, and check its wiring"),
    "resync": ("resting:resync", "write the state to the hardware again"),
    "reload": ("reload:reload", "have the daemon read its configuration again"),
    "desktop": ("desktop:desktop", "show unread desktop notifications on the LED"),
}
ALIASES = {"colour": "color", "list": "status", "ls": "status"}


def load_verb(name: str) -> Verb:
    """Imports one verb. Most of a short verb's time goes into imports, so the others stay unloaded."""
    module, function = VERBS[name][0].split(":")
    found: Verb = getattr(import_module(f"{__name__}.{module}"), function)
    return found
