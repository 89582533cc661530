"""What a daemon leaves in the runtime folder, for the clean-up after a crash and for the next daemon."""

import asyncio
import fcntl
import json
import logging
import os
from contextlib import suppress
from pathlib import Path

from leddaemon import values
from leddaemon.config.load import build_config
from leddaemon.config.model import Config
from leddaemon.errors import ConfigError, InvalidInputError, StartError
from leddaemon.light.cue import Layer
from leddaemon.light.handover import Handover
from leddaemon.service.lights import Lights
from leddaemon.tables.table import Findings

log = logging.getLogger(__name__)

_HANDOVER_FILE = "handover.json"


class RunMarker:
    """A file that exists from before the first write until the chips are at rest, locked while we live.

    It holds the configuration in force: by the time of a crash, the files may say something else.
    """

    def __init__(self, folder: Path | None) -> None:
        self.was_left_behind = True  # with no marker to look at, assume the worst
        self._path = None
        self.handovers = _read_handovers(folder)  # of the last daemon
        self._noted: dict[str, Handover] | None = None
        self._is_due = False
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
        if not self.was_left_behind:  # so every light that was covered has been put back
            self.handovers = {name: one for name, one in self.handovers.items() if one.is_dimmed}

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

    def follow(self, lights: Lights) -> None:
        """Keep each LED's handover noted. The folder is in memory, so it need not wait like state.json."""

        def note_soon() -> None:
            if not self._is_due:
                self._is_due = True
                asyncio.get_running_loop().call_soon(self._note_handovers, lights)

        lights.reconfigured.listen(note_soon)
        lights.led_changed.listen(lambda led: note_soon() if led.needs_handover else None)

    def remove(self) -> None:
        if self._path:
            with suppress(OSError):
                self._path.unlink()

    def _note_handovers(self, lights: Lights) -> None:
        self._is_due = False
        if self._path and (handovers := lights.handovers()) != self._noted:
            self._noted = handovers
            leds = {name: one._asdict() | {"layer": one.layer.name} for name, one in handovers.items()}
            draft = self._path.with_name(f"{_HANDOVER_FILE}.new")
            with suppress(OSError):
                draft.write_text(json.dumps(leds))
                draft.replace(draft.with_name(_HANDOVER_FILE))


def _read_handovers(folder: Path | None) -> dict[str, Handover]:
    """What the last daemon noted, by LED. A file that is missing or damaged says nothing."""
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, InvalidInputError):
        leds = json.loads((folder / _HANDOVER_FILE).read_text() if folder else "{}")
        return {name: _decode(**one) for name, one in leds.items()}
    return {}


def _decode(layer: str, light: list[float] | None, is_dimmed: bool) -> Handover:
    if light is None:
        return Handover(Layer[layer], None)
    red, green, blue = (values.number(share, 0, 2) for share in light)  # a mix can be a little over 1
    return Handover(Layer[layer], (red, green, blue), is_dimmed)
