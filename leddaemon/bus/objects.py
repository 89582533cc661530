"""The objects that the daemon exports, with the standard D-Bus interfaces and PropertiesChanged signals."""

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
# This replaces a property's last announced value to force a signal, because it equals no real value.
_FORCE_SIGNAL = object()


class DispatchError(LedError):
    """A call cannot be passed to a handler. `name` is the last part of a standard error, as in "Failed"."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__(text)
        self.name = name


class ObjectTree:
    """Holds the exported objects by path, finds their methods, and signals changes of their properties."""

    def __init__(self, bus: Connection) -> None:
        self._bus = bus
        self._loop = asyncio.get_running_loop()
        self._exported: dict[str, list[Interface]] = {}
        self._all_interfaces: dict[str, list[Interface]] = {}  # by path; includes the standard ones
        self._announced: dict[tuple[str, str], dict[str, object]] = {}
        self._dirty: dict[str, None] = {}
        self._announced_at = -ANNOUNCE_EVERY_S

    def export(self, path: str, *interfaces: Interface) -> None:
        self._exported[path] = list(interfaces)
        self._all_interfaces[path] = [*interfaces, *self._standard_interfaces(path)]
        for interface in interfaces:
            self._announced[path, interface.name] = interface.announced_values()
        if path != ROOT_PATH:
            self._bus.emit(
                ROOT_PATH, OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", path, self._all_properties(path)
            )

    def unexport(self, path: str) -> None:
        for interface in self._exported.pop(path):
            del self._announced[path, interface.name]
        names = [interface.name for interface in self._all_interfaces.pop(path)]
        self._bus.emit(ROOT_PATH, OBJECT_MANAGER, "InterfacesRemoved", "oas", path, names)

    def changed(self, path: str) -> None:
        """Schedules PropertiesChanged for an object.

        The first change is sent at once. Changes within the next ANNOUNCE_EVERY_S are combined into one
        signal.
        """
        if not self._dirty:
            self._loop.call_at(self._announced_at + ANNOUNCE_EVERY_S, self.announce)
        self._dirty[path] = None

    def announce(self) -> None:
        """Sends PropertiesChanged for every property that has changed since it was last sent."""
        dirty, self._dirty, self._announced_at = self._dirty, {}, self._loop.time()
        for path in dirty:
            for interface in self._exported.get(path, ()):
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
        """Returns the object's interface of this name, or all of its interfaces if the call named none."""
        interfaces = self._all_interfaces.get(path)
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
        return sorted({sub[len(prefix) :].split("/")[0] for sub in self._exported if sub.startswith(prefix)})

    def _standard_interfaces(self, path: str) -> list[Interface]:
        """Builds Properties, Introspectable and Peer for a path, and ObjectManager for the root."""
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
            Interface(f"{DBUS}.Peer", {"Ping": Method(list), "GetMachineId": machine_id}),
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
        interfaces = self._interfaces(path, interface_name)
        known = {key: prop for interface in interfaces for key, prop in interface.properties.items()}
        if name not in known:
            hint = f"; {suggestion(name, known)}" if known else ""
            raise DispatchError("UnknownProperty", f"there is no property {quoted(name)}{hint}")
        return known[name]

    def _mark_as_read(self, path: str) -> None:
        """Records that a client has read an object's properties while a signal was pending.

        The client may cache a value that was never announced. If the property then changes back, the signal
        must still be sent.
        """
        if path not in self._dirty:
            return
        for interface in self._exported.get(path, ()):
            announced = self._announced[path, interface.name]
            for name, value in interface.announced_values().items():
                if value != announced[name]:
                    announced[name] = _FORCE_SIGNAL

    def _get(self, path: str, interface_name: str, name: str) -> list[Variant]:
        found = self._property(path, interface_name, name)
        self._mark_as_read(path)
        return [Variant(found.signature, found.get())]

    def _get_all(self, path: str, interface_name: str) -> list[dict[str, Variant]]:
        interfaces = self._interfaces(path, interface_name)
        self._mark_as_read(path)
        return [{name: value for interface in interfaces for name, value in interface.variants().items()}]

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

    def _all_properties(self, path: str) -> dict[str, dict[str, Variant]]:
        return {interface.name: interface.variants() for interface in self._all_interfaces[path]}

    def _managed_objects(self) -> list[dict[str, Any]]:
        for path in self._dirty:
            self._mark_as_read(path)
        return [{path: self._all_properties(path) for path in self._all_interfaces if path != ROOT_PATH}]


def _machine_id() -> list[str]:
    for file in (Path("/etc/machine-id"), Path("/var/lib/dbus/machine-id")):
        if file.exists() and (machine_id := file.read_text().strip()):
            return [machine_id]
    raise DispatchError("FileNotFound", "this machine has no /etc/machine-id")
