"""The client through which every subcommand calls the daemon."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from leddaemon.bus import names
from leddaemon.ctl.blocking_connection import BlockingConnection, Reply
from leddaemon.ctl.failures import OldDaemonError, UnknownLedError
from leddaemon.ctl.snapshot import Dictionary, LedState, Snapshot
from leddaemon.errors import HardwareError, InvalidInputError, LedError

if TYPE_CHECKING:
    from leddaemon.light.color import Color

CALL_TIMEOUT_S = 25.0

_SIGNATURES = {str: "s", bool: "b", int: "u", float: "d"}
_LIST_SIGNATURES = {"steps": "a(suu)", "leds": "as"}


class NotificationRef(NamedTuple):
    """Identifies a notification. An id is only valid for the daemon process that gave it out."""

    daemon: str  # the daemon's unique name on the bus
    id: int


class Client:
    """Wraps the daemon's D-Bus methods.

    It connects at the first call, so each subcommand can decide what a missing bus means for it. `where` is
    the value of --bus.
    """

    def __init__(self, where: str, timeout_s: float | None = None) -> None:
        self.where = where
        self.timeout_s = timeout_s or CALL_TIMEOUT_S  # for connecting, and for each call
        self.destination = names.SERVICE
        self._bus: BlockingConnection | None = None

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_error: object) -> None:
        if self._bus:
            self._bus.close()

    @property
    def bus(self) -> BlockingConnection:
        if self._bus is None:
            self._bus = BlockingConnection(self.where, self.timeout_s)
        return self._bus

    def request(self, destination: str, path: str, interface: str, member: str, *call: Any) -> Reply:
        """Calls a method and waits for its reply. `call` is the signature and the arguments."""
        return self.bus.reply_to(self.bus.send(destination, path, interface, member, *call), self.timeout_s)

    def ask_bus(self, member: str, argument: str) -> Reply:
        """Calls a method of the bus daemon itself, such as GetNameOwner."""
        return self.request(names.DBUS, names.DBUS_PATH, names.DBUS, member, "s", argument)

    def call(self, interface: str, member: str, *call: Any, path: str = names.ROOT_PATH) -> tuple[Any, ...]:
        """Calls a method of leddaemon, and returns the values of its reply."""
        return self.request(self.destination, path, interface, member, *call).body

    def get(self, interface: str, name: str, path: str = names.ROOT_PATH) -> Any:
        """Reads one property of leddaemon."""
        ((_signature, value),) = self.call(names.PROPERTIES, "Get", "ss", interface, name, path=path)
        return value

    def set_setting(self, name: str, value: bool | float) -> None:
        self.call(names.PROPERTIES, "Set", "ssv", names.MANAGER, name, (_SIGNATURES[type(value)], value))

    def snapshot(self) -> Snapshot:
        """Reads the state of all LEDs, and the settings that apply to all of them."""
        manager = plain(self.call(names.PROPERTIES, "GetAll", "s", names.MANAGER)[0])
        (objects,) = self.call(names.OBJECT_MANAGER, "GetManagedObjects")
        leds = [LedState.of(plain(objects[path][names.LED])) for path in manager["Leds"] if path in objects]
        return Snapshot(manager["Version"], manager["Muted"], manager["MaxBrightness"], leds)

    def led_states(self, leds: Collection[str]) -> list[LedState]:
        """Reads the state of the LEDs with exactly these names, in the order of the configuration."""
        return [led for led in self.snapshot().leds if led.name in leds]

    def check_available(self, leds: Collection[str]) -> None:
        """Raises a HardwareError if the hardware of one of these LEDs does not answer."""
        if faults := [f"{led.name}: {led.error}" for led in self.led_states(leds) if not led.available]:
            raise HardwareError(f"nothing could be shown on {'; '.join(faults)}")

    def find_leds(self, wanted: Sequence[str]) -> list[str]:
        """Resolves names and wildcards to LED names. With no names, it returns the default LED."""
        try:
            return list(self.call(names.MANAGER, "FindLeds", "as", list(wanted) or [""])[0])
        except InvalidInputError as error:
            if not self.get(names.MANAGER, "Leds"):  # then the mistake is not in the arguments
                raise LedError("no LED is configured; add one to /etc/leddaemon/config.toml") from None
            raise UnknownLedError(str(error)) from None

    def light(self, led: LedState) -> "Color | None":
        """Reads the colour that the LED shows at this moment, even in the middle of a fade or a pattern.

        Returns None for a light that was on before the daemon started, on a chip that cannot be read.
        """
        from leddaemon.light.color import parse_color

        (text,) = self.call(names.LED, "GetLight", path=names.led_path(led.name))
        return parse_color(text) if text else None

    def pixels(self, led: LedState) -> list["Color"]:
        """Reads the colour of each of the LED's pixels. A daemon before 1.3.0 cannot tell them."""
        from leddaemon.light.color import parse_color

        try:
            (colors,) = self.call(names.LED, "GetPixels", path=names.led_path(led.name))
        except OldDaemonError:
            return []
        return [parse_color(color) for color in colors]

    def notify(self, pattern: str, options: Dictionary) -> NotificationRef:
        call = ("Notify", "sa{sv}", pattern, variants(options))
        reply = self.request(self.destination, names.ROOT_PATH, names.NOTIFICATIONS, *call)
        return NotificationRef(reply.sender, reply.body[0])

    def cancel(self, ref: NotificationRef) -> None:
        self.request(ref.daemon, names.ROOT_PATH, names.NOTIFICATIONS, "Cancel", "u", ref.id)

    def notifications(self) -> list[Dictionary]:
        return [plain(entry) for entry in self.call(names.NOTIFICATIONS, "List")[0]]

    def indicators(self) -> list[Dictionary]:
        return [plain(entry) for entry in self.call(names.MANAGER, "ListIndicators")[0]]

    def set_state(self, name: str, value: str, options: Dictionary) -> None:
        self.call(names.MANAGER, "SetState", "ssa{sv}", name, value, variants(options))

    def clear_state(self, name: str) -> None:
        self.call(names.MANAGER, "ClearState", "s", name)

    def states(self) -> list[Dictionary]:
        return [plain(entry) for entry in self.call(names.MANAGER, "ListStates")[0]]

    def tested_states(self) -> list[str]:
        """Returns the names of the application states that the configured indicators test."""
        return sorted({name for entry in self.indicators() for name in entry.get("states", ())})

    def pattern_names(self) -> list[str]:
        return list(self.get(names.NOTIFICATIONS, "Patterns"))

    def pattern(self, name: str) -> tuple[list[tuple[str, int, int]], dict[str, Any]]:
        """Returns a pattern's steps, and its defaults for the options of Notify."""
        steps, defaults = self.call(names.NOTIFICATIONS, "GetPattern", "s", name)
        return steps, plain(defaults)

    def effective_options(self, pattern: str, options: Dictionary) -> dict[str, Any]:
        """Returns the options of Notify, filled up with the pattern's own defaults."""
        defaults = self.pattern(pattern)[1] if pattern else {}
        if "led" in options or "leds" in options:
            defaults.pop("led", None)
            defaults.pop("leds", None)
        return {**defaults, **options}


def variants(options: Dictionary) -> dict[str, tuple[str, Any]]:
    """Adds a signature to each value, which jeepney needs to send the dictionary as an a{sv}."""
    return {
        key: (_LIST_SIGNATURES.get(key) or _SIGNATURES[type(value)], value) for key, value in options.items()
    }


def plain(entries: Dictionary) -> dict[str, Any]:
    """Removes the signatures from an a{sv} that jeepney has received."""
    return {key: value for key, (_signature, value) in entries.items()}
