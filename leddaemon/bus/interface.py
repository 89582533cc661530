"""Interfaces as tables, from which both dispatch and introspection are driven."""

import asyncio
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from leddaemon.bus.connection import Variant

Signatures = Mapping[str, str]  # from an argument's name to its signature
_NO_ARGS: Signatures = {}


class Method(NamedTuple):
    """A D-Bus method. Its handler returns the values of the reply, or a Later."""

    handler: Callable[..., Any]
    takes: Signatures = _NO_ARGS
    gives: Signatures = _NO_ARGS
    needs_caller: bool = False  # its first argument is then the Caller


class DeferredReply(NamedTuple):
    """A reply that waits until `outcome` is done. If its result is a HardwareError, that is the reply."""

    outcome: asyncio.Future[Any]
    reply: Sequence[object] = ()
    ignore_hardware: bool = False


class Property(NamedTuple):
    signature: str
    get: Callable[[], object]
    set: Callable[[Any], DeferredReply] | None = None
    announces: bool = True


class Interface(NamedTuple):
    name: str
    methods: Mapping[str, Method] = {}
    properties: Mapping[str, Property] = {}
    signals: Mapping[str, Signatures] = {}

    def announced_values(self) -> dict[str, object]:
        return {name: each.get() for name, each in self.properties.items() if each.announces}

    def variants(self, names: Iterable[str] | None = None) -> dict[str, Variant]:
        properties = self.properties
        return {
            name: Variant(properties[name].signature, properties[name].get()) for name in names or properties
        }


def introspection_xml(interfaces: Iterable[Interface], children: Iterable[str]) -> str:
    lines = [
        '<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"',
        ' "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">',
        "<node>",
    ]
    for interface in interfaces:
        lines.append(f' <interface name="{interface.name}">')
        for name, method in interface.methods.items():
            args = _args(method.takes, ' direction="in"') + _args(method.gives, ' direction="out"')
            lines.append(f'  <method name="{name}">{args}</method>')
        for name, carries in interface.signals.items():
            lines.append(f'  <signal name="{name}">{_args(carries)}</signal>')
        for name, each in interface.properties.items():
            access = "readwrite" if each.set else "read"
            silent = '<annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>'
            lines.append(
                f'  <property name="{name}" type="{each.signature}" access="{access}">'
                f"{'' if each.announces else silent}</property>"
            )
        lines.append(" </interface>")
    return "\n".join([*lines, *(f' <node name="{child}"/>' for child in children), "</node>", ""])


def _args(args: Signatures, direction: str = "") -> str:
    return "".join(f'<arg name="{name}" type="{signature}"{direction}/>' for name, signature in args.items())
