"""The errors that reach users. Each message names its cause."""


class LedError(Exception):
    """The base of all errors that are expected, and are shown to users without a traceback."""


class InvalidInputError(LedError):
    """A value from a caller or a file is wrong."""


class LimitError(InvalidInputError):
    """A value or a count is beyond one of the documented limits."""


class NotSupportedError(LedError):
    """The LED cannot do what was asked, such as showing a colour."""


class AccessDeniedError(LedError):
    """The caller is not allowed to do this."""


class HardwareError(LedError):
    """A device failed. The message gives the remedy too."""


class ConfigError(InvalidInputError):
    """The configuration is wrong. `problems` has one line for each mistake."""

    def __init__(self, problems: list[str]) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class StartError(LedError):
    """The daemon cannot run at all."""
