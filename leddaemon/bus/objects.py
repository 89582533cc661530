"""The tree of exported objects, with the standard interfaces and coalesced announcements."""

import asyncio
from functools import partial
from pathlib import Path
from typing import Any

from leddaemon.bus.connection import Connection, Variant, plain
from leddaemon.bus.interface import DeferredReply, Interface, Method, Property, introspection_xml
from leddaemon.bus.names import DBUS, OBJECT_MANAGER, PROPERTIES, ROOT_PATH
from leddaemon.errors import InvalidInputError, LedError
from leddaemon.text import quoted, suggestion

ANNOUNCE_EVERY_S = 0.05
_IN_DOUBT = object()  # in place of an announced value, when clients may hold different ones


class DispatchError(LedError):
    """A call that reaches no handler. `name` ends one of the specification's error names."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__(text)
        self.name = name


class ObjectTree:
    def __init__(self, bus: Connection) -> None:
        self._bus = bus
        self._loop = asyncio.get_running_loop()
        self._own: dict[str, list[Interface]] = {}
        self._all: dict[str, list[Interface]] = {}  # with the standard ones
        self._announced: dict[tuple[str, str], dict[str, object]] = {}
        self._dirty: dict[str, None] = {}
        self._announced_at = -ANNOUNCE_EVERY_S

    def export(self, path: str, *interfaces: Interface) -> None:
        self._own[path] = list(interfaces)
        self._all[path] = [*interfaces, *self._standard_interfaces(path)]
        for interface in interfaces:
            self._announced[path, interface.name] = interface.announced_values()
        if path != ROOT_PATH:
            self._bus.emit(
                ROOT_PATH, OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", path, self._describe(path)
            )

    def unexport(self, path: str) -> None:
        for interface in self._own.pop(path):
            del self._announced[path, interface.name]
        names = [interface.name for interface in self._all.pop(path)]
        self._bus.emit(ROOT_PATH, OBJECT_MANAGER, "InterfacesRemoved", "oas", path, names)

    def changed(self, path: str) -> None:
        """The first change is announced at once, and those that follow closely are gathered."""
        if not self._dirty:
            self._loop.call_at(self._announced_at + ANNOUNCE_EVERY_S, self.announce)
        self._dirty[path] = None

    def announce(self) -> None:
        """Send PropertiesChanged for all that has changed since the last announcement."""
        dirty, self._dirty, self._announced_at = self._dirty, {}, self._loop.time()
        for path in dirty:
            for interface in self._own.get(path, ()):
                before, now = self._announced[path, interface.name], interface.announced_values()
                self._announced[path, interface.name] = now
                if names := [name for name in now if now[name] != before[name]]:
                    changes = interface.variants(names)
                    self._bus.emit(
                        path, PROPERTIES, "PropertiesChanged", "sa{sv}as", interface.name, changes, []
                    )

    def find_method(self, path: str, interface_name: str | None, member: str) -> Method:
        for interface in self._interfaces(path, interface_name):
            if member in interface.methods:
                return interface.methods[member]
        raise DispatchError("UnknownMethod", f"{interface_name or path} has no method {member}")

    def _interfaces(self, path: str, name: str | None) -> list[Interface]:
        """A call may leave out the interface."""
        interfaces = self._all.get(path)
        if interfaces is None:
            if not self._children(path) and name != f"{DBUS}.Peer":  # a peer answers on any path
                raise DispatchError("UnknownObject", f"there is no object {quoted(path)}")
            interfaces = self._standard_interfaces(path)
        if not name:
            return interfaces
        for interface in interfaces:
            if interface.name == name:
                return [interface]
        raise DispatchError("UnknownInterface", f"{path} has no interface {quoted(name)}")

    def _children(self, path: str) -> list[str]:
        prefix = path.rstrip("/") + "/"
        return sorted({each[len(prefix) :].split("/")[0] for each in self._own if each.startswith(prefix)})

    def _standard_interfaces(self, path: str) -> list[Interface]:
        which = {"interface_name": "s", "property_name": "s"}
        properties = {
            "Get": Method(partial(self._get, path), which, {"value": "v"}),
            "GetAll": Method(partial(self._get_all, path), {"interface_name": "s"}, {"props": "a{sv}"}),
            "Set": Method(partial(self._set, path), which | {"value": "v"}),
        }
        changes = {"interface_name": "s", "changed_properties": "a{sv}", "invalidated_properties": "as"}
        introspect = Method(partial(self._introspect, path), gives={"xml_data": "s"})
        machine_id = Method(_machine_id, gives={"machine_uuid": "s"})
        interfaces = [
            Interface(PROPERTIES, properties, signals={"PropertiesChanged": changes}),
            Interface(f"{DBUS}.Introspectable", {"Introspect": introspect}),
            Interface(f"{DBUS}.Peer", {"Ping": Method(_ping), "GetMachineId": machine_id}),
        ]
        if path == ROOT_PATH:
            objects = Method(self._managed_objects, gives={"objects": "a{oa{sa{sv}}}"})
            signals = {
                "InterfacesAdded": {"object_path": "o", "interfaces_and_properties": "a{sa{sv}}"},
                "InterfacesRemoved": {"object_path": "o", "interfaces": "as"},
            }
            interfaces.append(Interface(OBJECT_MANAGER, {"GetManagedObjects": objects}, signals=signals))
        return interfaces

    def _property(self, path: str, interface_name: str, name: str) -> Property:
        known = {
            n: each for one in self._interfaces(path, interface_name) for n, each in one.properties.items()
        }
        if name not in known:
            hint = f"; {suggestion(name, known)}" if known else ""
            raise DispatchError("UnknownProperty", f"there is no property {quoted(name)}{hint}")
        return known[name]

    def _note_read(self, path: str) -> None:
        """A reader may cache a value that is not announced yet, so announce it even if it changes back."""
        if path not in self._dirty:
            return
        for interface in self._own.get(path, ()):
            announced = self._announced[path, interface.name]
            for name, value in interface.announced_values().items():
                if value != announced[name]:
                    announced[name] = _IN_DOUBT

    def _get(self, path: str, interface_name: str, name: str) -> list[Variant]:
        found = self._property(path, interface_name, name)
        self._note_read(path)
        return [Variant(found.signature, found.get())]

    def _get_all(self, path: str, interface_name: str) -> list[dict[str, Variant]]:
        interfaces = self._interfaces(path, interface_name)
        self._note_read(path)
        return [{name: value for one in interfaces for name, value in one.variants().items()}]

    def _set(self, path: str, interface_name: str, name: str, value: Variant) -> DeferredReply:
        found = self._property(path, interface_name, name)
        if found.set is None:
            raise DispatchError("PropertyReadOnly", f"{name} cannot be written")
        try:
            return found.set(plain(value))
        except InvalidInputError as error:
            raise type(error)(f"{name}: {error}") from None

    def _introspect(self, path: str) -> list[str]:
        return [introspection_xml(self._interfaces(path, None), self._children(path))]

    def _describe(self, path: str) -> dict[str, dict[str, Variant]]:
        return {interface.name: interface.variants() for interface in self._all[path]}

    def _managed_objects(self) -> list[dict[str, Any]]:
        for path in self._dirty:
            self._note_read(path)
        return [{path: self._describe(path) for path in self._all if path != ROOT_PATH}]


def _ping() -> list[object]:
    return []


def _machine_id() -> list[str]:
    for file in (Path("/etc/machine-id"), Path("/var/lib/dbus/machine-id")):
        if file.exists() and (machine_id := file.read_text().strip()):
            return [machine_id]
    raise DispatchError("FileNotFound", "this machine has no /etc/machine-id")
