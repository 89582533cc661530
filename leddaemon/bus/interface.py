"""Describes D-Bus interfaces as data, which serves both to dispatch calls and to answer Introspect."""

import asyncio
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from leddaemon.bus.connection import Variant

Signatures = Mapping[str, str]  # from an argument's name to its signature
_NO_ARGS: Signatures = {}


class Method(NamedTuple):
    """A D-Bus method. Its handler returns the values of the reply, or a DeferredReply."""

    handler: Callable[..., Any]
    takes: Signatures = _NO_ARGS
    gives: Signatures = _NO_ARGS
    needs_caller: bool = False  # If true, the handler's first argument is the Caller.


class DeferredReply(NamedTuple):
    """A reply that is sent once the future `outcome` is done.

    If the future's result is a HardwareError, the caller gets that error instead, unless `ignore_hardware` is
    set.
    """

    outcome: asyncio.Future[Any]
    reply: Sequence[object] = ()
    ignore_hardware: bool = False


class Property(NamedTuple):
    """A D-Bus property. It is read-only if it has no `set`."""

    signature: str
    get: Callable[[], object]
    set: Callable[[Any], DeferredReply] | None = None
    announces: bool = True  # whether a change is sent in PropertiesChanged


class Interface(NamedTuple):
    """A D-Bus interface with its members, by name."""

    name: str
    methods: Mapping[str, Method] = {}
    properties: Mapping[str, Property] = {}
    signals: Mapping[str, Signatures] = {}

    def announced_values(self) -> dict[str, object]:
        """Returns the current values of the properties whose changes are sent in PropertiesChanged."""
        return {name: prop.get() for name, prop in self.properties.items() if prop.announces}

    def variants(self, names: Iterable[str] | None = None) -> dict[str, Variant]:
        """Returns the current values of these properties, or of all, as variants."""
        properties = self.properties
        return {
            name: Variant(properties[name].signature, properties[name].get()) for name in names or properties
        }


def introspection_xml(interfaces: Iterable[Interface], children: Iterable[str]) -> str:
    """Returns the reply to Introspect for an object with these interfaces and child nodes."""
    lines = [
        '<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"',
        ' "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">',
        "<node>",
    ]
    for interface in interfaces:
        lines.append(f' <interface name="{interface.name}">')
        for name, method in interface.methods.items():
            args = _args_xml(method.takes, ' direction="in"') + _args_xml(method.gives, ' direction="out"')
            lines.append(f'  <method name="{name}">{args}</method>')
        for name, signal_args in interface.signals.items():
            lines.append(f'  <signal name="{name}">{_args_xml(signal_args)}</signal>')
        for name, prop in interface.properties.items():
            access = "readwrite" if prop.set else "read"
            silent = '<annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>'
            lines.append(
                f'  <property name="{name}" type="{prop.signature}" access="{access}">'
                f"{'' if prop.announces else silent}</property>"
            )
        lines.append(" </interface>")
    return "\n".join([*lines, *(f' <node name="{child}"/>' for child in children), "</node>", ""])


def _args_xml(args: Signatures, direction: str = "") -> str:
    return "".join(f'<arg name="{name}" type="{signature}"{direction}/>' for name, signature in args.items())
