"""The errors that reach users. Each message names its cause."""


class LedError(Exception):
    pass


class InvalidInputError(LedError):
    pass


class LimitError(InvalidInputError):
    pass


class NotSupportedError(LedError):
    pass


class AccessDeniedError(LedError):
    pass


class HardwareError(LedError):
    """A device failed. The message gives the remedy too."""


class ConfigError(InvalidInputError):
    def __init__(self, problems: list[str]) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class StartError(LedError):
    """The daemon cannot run at all."""
