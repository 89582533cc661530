"""What a daemon leaves in the runtime folder, for the clean-up after a crash and for the next daemon."""

import asyncio
import fcntl
import json
import logging
from contextlib import suppress
from pathlib import Path

from leddaemon import values
from leddaemon.config.load import Config, build_config
from leddaemon.errors import InvalidInputError, StartError
from leddaemon.json_file import parse_json, write_json
from leddaemon.light.cue import Layer
from leddaemon.light.first_light import Handover
from leddaemon.service.lights import Lights
from leddaemon.tables.table import Validation

log = logging.getLogger(__name__)

_HANDOVER_FILE = "handover.json"


class RunMarker:
    """The file `running`, by which a crash is detected.

    It exists from before the first write to a chip until a clean stop, and the daemon holds a lock on it.

    It holds the configuration in force: by the time of a crash, the files may say something else.
    """

    def __init__(self, folder: Path | None) -> None:
        self.was_left_behind = True  # with no marker to look at, assume the worst
        self._path = None
        self.handovers = _read_handovers(folder)  # of the last daemon
        self._written: dict[str, Handover] | None = None
        self._is_due = False
        if folder is None:
            return
        path = folder / "running"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            existed = path.exists()
            self._locked_file = path.open("ab")  # the lock lasts for as long as this stays open
            fcntl.flock(self._locked_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StartError(f"another leddaemon is running from {folder}") from None
        except OSError as error:
            log.warning("cannot write to %s: %s", folder, error.strerror)
        else:
            self.was_left_behind, self._path = existed, path

    def record_config(self, config: Config) -> None:
        """Writes the configuration in force into the marker, for the clean-up after a crash."""
        if self._path:
            documents = {str(file): document for file, document in config.documents.items()}
            with suppress(OSError):  # in place, as the lock is on this very file
                self._path.write_text(json.dumps(documents, default=str))

    def recorded_config(self) -> Config | None:
        """The configuration that the crashed daemon ran, or None if the marker is empty or damaged."""
        with suppress(OSError, AttributeError, RecursionError, InvalidInputError):
            documents = parse_json(self._path.read_bytes() if self._path else b"")
            return build_config({Path(file): document for file, document in documents.items()}, Validation())
        return None

    def record_handovers_of(self, lights: Lights) -> None:
        """Keeps handover.json up to date. Its folder is in memory, so every change is written at once."""

        def write_soon() -> None:
            if not self._is_due:
                self._is_due = True
                asyncio.get_running_loop().call_soon(self._write_handovers, lights)

        lights.reconfigured.listen(write_soon)
        lights.led_changed.listen(lambda led: write_soon() if led.needs_handover else None)

    def remove(self) -> None:
        """Records a clean stop."""
        if self._path:
            with suppress(OSError):
                self._path.unlink()

    def _write_handovers(self, lights: Lights) -> None:
        self._is_due = False
        if self._path and (handovers := lights.handovers()) != self._written:
            self._written = handovers
            leds = {name: each._asdict() | {"layer": each.layer.name} for name, each in handovers.items()}
            with suppress(OSError):
                write_json(self._path.with_name(_HANDOVER_FILE), leds)


def _read_handovers(folder: Path | None) -> dict[str, Handover]:
    """Reads the previous daemon's handovers, by LED. A missing or damaged file counts as empty."""
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, InvalidInputError):
        leds = parse_json((folder / _HANDOVER_FILE).read_bytes() if folder else b"{}")
        return {name: _decode(**entry) for name, entry in leds.items()}
    return {}


def _decode(layer: str, light: list[float] | None, is_dimmed: bool, chip: str = "") -> Handover:
    if light is None:
        return Handover(Layer[layer], None, chip=chip)
    red, green, blue = (values.number(share, 0, 2) for share in light)  # a mix can be a little over 1
    return Handover(Layer[layer], (red, green, blue), values.boolean(is_dimmed), chip)
