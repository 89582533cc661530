"""The errors that leddctl can meet, their messages, and the exit status of each."""

import os
import pwd

from leddaemon.bus import names
from leddaemon.errors import AccessDeniedError, ConfigError, HardwareError, InvalidInputError, LedError

FAILED = 1
BAD_INPUT = 2
CUT_SHORT = 3

_SEE_THE_LOG = "see `systemctl status leddaemon`"
NO_ANSWER = f"leddaemon does not answer; {_SEE_THE_LOG}"

_NOT_RUNNING_ERRORS = ("ServiceUnknown", "NameHasNoOwner")
# The beginnings of the names of D-Bus errors that mean that the daemon gave no answer.
_SILENT = ("NoReply", "Disconnected", "TimedOut", "Timeout", "Failed", "Spawn.", "org.freedesktop.systemd1.")


class UnreachableError(LedError):
    """The bus or the daemon is absent, or does not answer."""


class BusLostError(UnreachableError):
    """The connection to the bus was closed."""

    def __init__(self) -> None:
        super().__init__("the bus has gone away")


class NoBusError(UnreachableError):
    """No connection to the bus could be made."""

    def __init__(self, cause: LedError) -> None:
        super().__init__(f"{cause}; check that D-Bus runs, or pick a bus with --bus")


class OldDaemonError(LedError):
    """The daemon lacks a member, as when it has not been restarted since an upgrade."""

    def __init__(self) -> None:
        super().__init__("the running leddaemon is too old for this; run: sudo systemctl restart leddaemon")


class UnknownLedError(InvalidInputError):
    """A name or a wildcard matches no LED."""


class OverLimitError(LedError):
    """The daemon refused a request because of a limit, such as the number of notifications."""


class CutShortError(LedError):
    """A notification that leddctl waited for was cancelled or replaced before its end."""


_STATUSES = {
    ConfigError: os.EX_CONFIG,  # must come before its base class, because the first match counts
    InvalidInputError: BAD_INPUT,
    CutShortError: CUT_SHORT,
    UnreachableError: os.EX_UNAVAILABLE,
    HardwareError: os.EX_IOERR,
    AccessDeniedError: os.EX_NOPERM,
}


def exit_status_of(error: LedError) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), FAILED)


def error_from_dbus(error_name: str, text: str, bus: str, sender: str) -> LedError:
    """Converts a D-Bus error to an exception whose message says what to do. `bus` is the value of --bus."""
    kind = error_name.removeprefix(names.DBUS_ERROR)
    if kind in _NOT_RUNNING_ERRORS and bus == "system":
        return UnreachableError("leddaemon is not running; start it: sudo systemctl start leddaemon")
    if kind in _NOT_RUNNING_ERRORS:
        return UnreachableError(f"leddaemon is not running; start it: leddaemon --bus {bus}")
    if kind.startswith(_SILENT):
        return UnreachableError(f"no answer from leddaemon ({text}); {_SEE_THE_LOG}")
    if kind == "AccessDenied" and sender == names.DBUS:  # the bus policy; the daemon gives its own reasons
        return AccessDeniedError(
            "access denied: only root and the groups leddaemon and video may change the LEDs; "
            f"run `sudo adduser {user_name(os.geteuid())} leddaemon` and log in again"
        )
    if kind == "UnknownMethod":
        return OldDaemonError()
    kinds = {
        "AccessDenied": AccessDeniedError,
        "InvalidArgs": InvalidInputError,
        "LimitsExceeded": OverLimitError,
        names.HARDWARE_ERROR: HardwareError,
    }
    return kinds.get(kind, LedError)(text)


def user_name(uid: int) -> str:
    """Returns the name of a user, or the uid as text if the user has none."""
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return str(uid)
