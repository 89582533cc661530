"""The parts of dbus-next that we use. Only this module imports it, as that takes some precautions."""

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
def _stand_in(namespace: dict[str, typing.Any], name: str, value: object) -> Iterator[None]:
    """Supply a name for the length of the block, unless it is there already."""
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
    _stand_in(vars(typing), "no_type_check_decorator", lambda decorator: decorator),
    # Its GLib part loads PyGObject wherever that is installed, which costs megabytes.
    _stand_in(sys.modules, "dbus_next.glib", SimpleNamespace()),
):
    from dbus_next import Message, MessageFlag, MessageType, SignatureTree, SignatureType, Variant
    from dbus_next._private.unmarshaller import Unmarshaller
    from dbus_next.aio import MessageBus
