"""Sets up logging: to the journal under systemd, and otherwise to standard error."""

import logging
import os
import sys

from leddaemon.text import printable

LEVELS = ("debug", "info", "warning", "error")
_FIELDS = ("LED", "CHIP")
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


class _EscapingFormatter(logging.Formatter):
    """Escapes a message, so that no text from a caller or a file can start a line of its own."""

    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))

    def formatException(self, ei: "logging._SysExcInfoType") -> str:
        return "\n".join(f"  {printable(line)}" for line in super().formatException(ei).split("\n"))


class _JournalHandler(logging.Handler):
    """Sends records to the journal with their priority, and with their fields LED and CHIP."""

    def __init__(self) -> None:
        from systemd.journal import send

        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._send(
                self.format(record),
                PRIORITY=_PRIORITIES.get(record.levelno, 3),
                SYSLOG_IDENTIFIER="leddaemon",
                CODE_FILE=record.pathname,
                CODE_LINE=record.lineno,
                CODE_FUNC=record.funcName,
                **{field: getattr(record, field) for field in _FIELDS if hasattr(record, field)},
            )
        except OSError:
            self.handleError(record)


def set_up_logging(level: str) -> None:
    handler: logging.Handler = logging.StreamHandler()
    handler.setFormatter(_EscapingFormatter("%(levelname)s: %(message)s"))
    if _stderr_is_journal():
        try:
            handler = _JournalHandler()
            handler.setFormatter(_EscapingFormatter())
        except ImportError:
            pass
    logging.root.addHandler(handler)
    logging.getLogger("leddaemon").setLevel(level.upper())


def _stderr_is_journal() -> bool:
    """Tells whether standard error is the journal.

    JOURNAL_STREAM alone does not prove that, because a terminal that systemd started inherits it.
    """
    if "JOURNAL_STREAM" not in os.environ:
        return False
    stream = os.fstat(sys.stderr.fileno())
    return os.environ["JOURNAL_STREAM"] == f"{stream.st_dev}:{stream.st_ino}"
