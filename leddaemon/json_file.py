"""Reads and writes the JSON files in which the daemon stores its state."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from leddaemon.errors import InvalidInputError


def parse_json(data: bytes) -> dict[str, Any]:
    """Parses a JSON object. Raises InvalidInputError if the data is anything else."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InvalidInputError(f"not JSON: {error}") from None
    if not isinstance(document, dict):
        raise InvalidInputError("not a JSON object")
    return document


def write_json(path: Path, document: object, durable: bool = False) -> None:
    """Replaces a file atomically. With `durable`, it waits until the new file would survive a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.new")
    try:
        with draft.open("w") as file:
            file.write(json.dumps(document) + "\n")
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        raise
    if durable:  # the new name is safe only once the folder has been synced too
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
