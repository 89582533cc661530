"""How a daemon knows that the one before it crashed."""

import fcntl
import json
import logging
import os
from contextlib import suppress
from pathlib import Path

from leddaemon.config.load import build_config
from leddaemon.config.model import Config
from leddaemon.errors import ConfigError, StartError
from leddaemon.tables.table import Findings

log = logging.getLogger(__name__)

_AS_FOUND_FILE = "as-found"


class RunMarker:
    """A file that exists from before the first write until the chips are at rest, locked while we live.

    It holds the configuration in force: by the time of a crash, the files may say something else.
    """

    def __init__(self, folder: Path | None) -> None:
        self.was_left_behind = True  # with no marker to look at, assume the worst
        self._path = None
        self._as_found: set[str] | None = None
        if folder is None:
            return
        path = folder / "running"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            existed = path.exists()
            fcntl.flock(os.open(path, os.O_CREAT | os.O_WRONLY, 0o644), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StartError(f"another leddaemon is running from {folder}") from None
        except OSError as error:
            log.warning("cannot write to %s: %s", folder, error.strerror)
        else:
            self.was_left_behind, self._path = existed, path

    def note(self, config: Config) -> None:
        if self._path:
            documents = {str(file): document for file, document in config.documents.items()}
            with suppress(OSError):  # in place, as the lock is on this very file
                self._path.write_text(json.dumps(documents, default=str))

    def noted_config(self) -> Config | None:
        with suppress(OSError, ValueError, AttributeError, ConfigError):
            documents = json.loads(self._path.read_text() if self._path else "")
            return build_config({Path(file): document for file, document in documents.items()}, Findings())
        return None

    def note_as_found(self, led_names: set[str]) -> None:
        """The LEDs that show what the daemon found on them, which a clean-up must leave alone."""
        if self._path and led_names != self._as_found:
            self._as_found = led_names
            with suppress(OSError):
                self._path.with_name(_AS_FOUND_FILE).write_text(json.dumps(sorted(led_names)))

    def noted_as_found(self) -> set[str]:
        with suppress(OSError, ValueError, TypeError):
            return set(json.loads(self._path.with_name(_AS_FOUND_FILE).read_text() if self._path else ""))
        return set()

    def remove(self) -> None:
        if self._path:
            with suppress(OSError):
                self._path.with_name(_AS_FOUND_FILE).unlink(missing_ok=True)
                self._path.unlink()
