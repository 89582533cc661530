"""Finds out which notifications of GTK applications are still in GNOME Shell's list.

The Shell sends no signal when a person dismisses one of these, nor when it refuses one. But it saves its list
to a file at each change, so a notification that is not in that file has gone.
"""

from collections.abc import Collection, Iterator
from pathlib import Path

from leddaemon.bus.connection import Connection
from leddaemon.ctl.desktop.session import GNOME_SHELL, GTK_SERVER, owner_of, user_folder
from leddaemon.ctl.desktop.unread import GtkKey

SAVED_WITHIN_S = 3.0  # the Shell writes the file in the background, maybe to a slow SD card


async def listed_notifications(bus: Connection) -> Collection[GtkKey] | None:
    """Returns what the server of org.gtk.Notifications lists, or None if that is unknown."""
    owner = await owner_of(bus, GTK_SERVER)
    if not owner:
        return ()
    if owner != await owner_of(bus, GNOME_SHELL):
        return None
    return read_saved(user_folder("XDG_DATA_HOME", "~/.local/share") / "gnome-shell/notifications")


def read_saved(file: Path) -> Collection[GtkKey] | None:
    """Returns the notifications in GNOME Shell's file, or None if it cannot be read.

    The file is a GVariant of the type a(sa(sv)): each application's id, with its notifications by id.
    """
    try:
        return {GtkKey(app, id) for app, listed in _pairs(file.read_bytes()) for id, _ in _pairs(listed)}
    except FileNotFoundError:
        return () if file.parent.is_dir() else None  # the Shell deletes it when its list is empty
    except (OSError, ValueError):
        return None


def _pairs(array: bytes) -> Iterator[tuple[str, bytes]]:
    """Decodes a GVariant array of pairs. Yields the string of each pair and the raw bytes of its second half.

    The array ends with a table of the offsets at which its pairs end. Each pair ends with the offset at which
    its string ends.
    """
    size, start = _offset_size(array), 0
    for place in range(_offset(array[-size:]), len(array), size):
        end = _offset(array[place : place + size])
        pair = array[start:end]
        pair_size = _offset_size(pair)
        text_end = _offset(pair[-pair_size:])
        if pair[text_end - 1 : text_end] != b"\0":
            raise ValueError("not a pair that starts with text")
        yield pair[: text_end - 1].decode(), pair[_aligned(text_end) : -pair_size]
        start = _aligned(end)
    if array and not start:
        raise ValueError("no table at the end")


def _offset_size(container: bytes) -> int:
    """Returns the size in bytes of an offset, which in GVariant depends on the size of its container."""
    return 1 if len(container) <= 0xFF else 2 if len(container) <= 0xFFFF else 4


def _offset(written: bytes) -> int:
    return int.from_bytes(written, "little")


def _aligned(place: int) -> int:
    return place + -place % 8
