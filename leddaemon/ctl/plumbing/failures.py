"""What can go wrong for a client, and the exit status of each."""

import os

from leddaemon.errors import AccessDeniedError, ConfigError, HardwareError, InvalidInputError, LedError

FAILED = 1
BAD_INPUT = 2
CUT_SHORT = 3


class UnreachableError(LedError):
    """The bus or the daemon is absent, or does not answer."""


class CutShortError(LedError):
    """A notification that was waited for did not run to its end."""


_STATUSES = {
    ConfigError: os.EX_CONFIG,  # before its base class
    InvalidInputError: BAD_INPUT,
    CutShortError: CUT_SHORT,
    UnreachableError: os.EX_UNAVAILABLE,
    HardwareError: os.EX_IOERR,
    AccessDeniedError: os.EX_NOPERM,
}


def exit_status_of(error: LedError) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), FAILED)
