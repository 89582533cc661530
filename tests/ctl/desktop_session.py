"""A private session bus with `leddctl desktop` on it, and the real notify-send."""

from tests.support.bus import PrivateBus, until

SECRET = "s3cret"


class Session:
    def __init__(self, shell, monkeypatch):
        self.shell = shell
        self.bus = PrivateBus(session=True)
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", self.bus.address)

    def write_rules(self, text):
        file = self.shell.folder / ".config/leddaemon/desktop.toml"
        file.parent.mkdir(parents=True)
        file.write_text(text)

    def start_relay(self, *flags):
        self.relay = self.shell.start("leddctl", "desktop", *flags)
        until(lambda: "watching" in self.relay.err() or self.relay.poll() is not None)
        assert self.relay.poll() is None, self.relay.err()

    def start_service(self, name, *command):
        process = self.shell.start(*command)
        until(lambda: self.is_owned(name) or process.poll() is not None, limit_s=60)
        assert process.poll() is None, process.err()
        return process

    def is_owned(self, name):
        bus = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
        return self.bus.busctl("call", *bus, "NameHasOwner", "s", name)[0]

    def run(self, *command):
        done = self.shell.run(*command)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def send(self, *flags, summary=f"{SECRET} summary"):
        return int(self.run("notify-send", "--print-id", *flags, summary, f"{SECRET} body"))


def expect(daemon, *tags):
    """Waits until the desktop's lights are exactly these, and gives them by tag.

    To show that a notification gets no light, send another after it and expect that one alone.
    """
    lights = {}

    def are_as_expected():
        lights.clear()
        lights.update((entry["tag"].removeprefix("desktop:"), entry) for entry in daemon.listed())
        return sorted(lights) == sorted(tags)

    try:
        until(are_as_expected)
    except AssertionError:
        raise AssertionError(f"the lights are {sorted(lights)}, not {sorted(tags)}") from None
    return lights
