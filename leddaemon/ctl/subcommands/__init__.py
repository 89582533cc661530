"""The subcommands. To add one, write a function with `@subcommand(...)` in this folder and list it here."""

from importlib import import_module

from leddaemon.ctl.commandline.grammar import Subcommand

# Each subcommand's module:function, and what it does.
SUBCOMMANDS = {
    "status": ("show_status:status", "show the LEDs and the notifications (the default)"),
    "color": ("set_light:color", "print or set the colour"),
    "brightness": ("set_light:brightness", "print, set, raise or lower the brightness"),
    "on": ("set_light:on", "turn on, at the last colour and brightness"),
    "off": ("set_light:off", "turn off"),
    "toggle": ("set_light:toggle", "turn on if off, and off if on"),
    "notify": ("notify:notify", "show a pattern, for a time or while a command runs"),
    "cancel": ("cancel:cancel", "end notifications, or acknowledge indicators"),
    "mute": ("mute_and_cap:mute", "hide notifications below priority 200"),
    "unmute": ("mute_and_cap:unmute", "show muted notifications again"),
    "max-brightness": ("mute_and_cap:max_brightness", "print or set the brightness limit of all LEDs"),
    "state": ("state:state", "set, clear or list the states that indicators show"),
    "indicators": ("list_indicators:indicators", "show why each indicator is active, or why not"),
    "try": ("try_indicators:try_", "preview indicators, whatever their conditions"),
    "patterns": ("list_patterns:patterns", "draw the patterns"),
    "watch": ("watch:watch", "show the light of the LEDs as it changes"),
    "identify": ("identify:identify", "find an LED, and check its wiring"),
    "selftest": ("selftest:selftest", "test an LED by eye, and print what to configure"),
    "resync": ("set_light:resync", "write the state to the hardware again"),
    "reload": ("reload:reload", "have the daemon read its configuration again"),
    "desktop": ("desktop:desktop", "show unread desktop notifications on the LED"),
}
ALIASES = {"colour": "color", "list": "status", "ls": "status"}


def load_subcommand(name: str) -> Subcommand:
    """Imports only the module of this subcommand, because imports take most of the time of a short run."""
    module, function = SUBCOMMANDS[name][0].split(":")
    found: Subcommand = getattr(import_module(f"{__name__}.{module}"), function)
    return found
