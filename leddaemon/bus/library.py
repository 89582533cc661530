"""Imports the parts of dbus-next that we use. No other module imports it, as that needs two workarounds."""

import sys
import typing
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace

__all__ = [
    "Message",
    "MessageBus",
    "MessageFlag",
    "MessageType",
    "SignatureTree",
    "SignatureType",
    "Unmarshaller",
    "Variant",
]


@contextmanager
def _temporary_entry(namespace: dict[str, typing.Any], name: str, value: object) -> Iterator[None]:
    """Adds an entry to a namespace for the duration of the block, unless the name exists already."""
    if name in namespace:
        yield
        return
    namespace[name] = value
    try:
        yield
    finally:
        del namespace[name]


with (
    # Python 3.15 removed this decorator, which means something only to type checkers.
    _temporary_entry(vars(typing), "no_type_check_decorator", lambda decorator: decorator),
    # Its GLib part loads PyGObject wherever that is installed, which costs megabytes.
    _temporary_entry(sys.modules, "dbus_next.glib", SimpleNamespace()),
):
    from dbus_next import Message, MessageFlag, MessageType, SignatureTree, SignatureType, Variant
    from dbus_next._private.unmarshaller import Unmarshaller
    from dbus_next.aio import MessageBus
