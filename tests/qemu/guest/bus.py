"""The guest's system bus, through busctl."""

import json

from tests.qemu.guest.shell import PATIENCE_S, eventually, refusal, run

NAME = "org.leddaemon1"
ROOT = "/org/leddaemon1"


class Proxy:
    def __init__(self, name, path, interface, user=None):
        self._target = (name, path, interface)
        self._user = user

    def by(self, user):
        return Proxy(*self._target, user)

    def call(self, member, *arguments):
        reply = run(*self._busctl("call", member, *arguments), user=self._user)
        return json.loads(reply)["data"][0] if reply else None

    def get(self, name):
        return json.loads(run(*self._busctl("get-property", name), user=self._user))["data"]

    def set(self, name, signature, value):
        run(*self._busctl("set-property", name, signature, value), user=self._user)

    def refusal(self, verb, *arguments):
        return refusal(*self._busctl(verb, *arguments), user=self._user)

    def _busctl(self, verb, *arguments):
        return ["busctl", "--json=short", f"--timeout={PATIENCE_S}", "--", verb, *self._target, *arguments]


class Led(Proxy):
    def __init__(self, name):
        super().__init__(NAME, f"{ROOT}/leds/{name}", f"{NAME}.Led")
        self.name = name

    def color(self, color):
        self.call("SetColor", "su", color, 0)

    def brightness(self, percent):
        self.call("SetBrightness", "du", percent, 0)

    def fade(self, percent, fade_ms):
        """Returns when the fade has ended."""
        self.call("Apply", "a{sv}", 3, "brightness", "d", percent, "fade_ms", "u", fade_ms, "wait", "b", 1)

    def await_available(self):
        eventually(lambda: self.get("Available"))

    def await_error(self, words):
        error = eventually(lambda: self.get("Error"), lambda error: words in error)
        assert not self.get("Available"), "available despite an error"
        return error


manager = Proxy(NAME, ROOT, f"{NAME}.Manager")
notifications = Proxy(NAME, ROOT, f"{NAME}.Notifications")
logind = Proxy("org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager")
upower_backlight = Proxy(
    "org.freedesktop.UPower", "/org/freedesktop/UPower/KbdBacklight", "org.freedesktop.UPower.KbdBacklight"
)


def notify(led, color, user=None):
    """A steady notification with no end. Returns its id."""
    options = ("led", "s", led.name, "color", "s", color, "timeout_ms", "u", 0)
    return notifications.by(user).call("Notify", "sa{sv}", "solid", 3, *options)


def pending():
    return [{key: value["data"] for key, value in one.items()} for one in notifications.call("List")]


def delay_locks():
    """The daemon's locks at logind, as (what, mode)."""
    return [(what, mode) for what, who, _, mode, *_ in logind.call("ListInhibitors") if who == "leddaemon"]
