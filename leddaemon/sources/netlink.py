"""Reads the kernel's network links and default routes over rtnetlink, which needs no privileges."""

import asyncio
import os
import socket
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

PPPOE_SESSIONS = Path("/proc/net/pppoe")

# From linux/netlink.h, rtnetlink.h, if_link.h and if.h.
_HEADER = struct.Struct("=IHHII")  # length, type, flags, sequence number, sender
_LINK = struct.Struct("=xxHiII")  # hardware type, index, flags, changed flags
_ROUTE = struct.Struct("=BBxxxxxBI")  # family, length of the destination's prefix, type, flags
_HOP = struct.Struct("=HBxi")  # length, flags, link
_ATTRIBUTE = struct.Struct("=HH")  # length, type
_NLMSG_ERROR, _NLMSG_DONE, _RTM_GETLINK, _RTM_GETROUTE = 2, 3, 18, 26
_NLM_F_REQUEST_DUMP, _NLM_F_DUMP_INTR, _NLA_TYPE_MASK = 0x301, 0x10, 0x3FFF
_IFLA_IFNAME, _IFLA_LINK, _IFLA_MASTER, _IFLA_LINKINFO = 3, 5, 10, 18
_IFLA_LINK_NETNSID, _IFLA_INFO_KIND = 37, 1
_RTA_OIF, _RTA_MULTIPATH, _RTN_UNICAST, _RTNH_F_DEAD = 4, 9, 1, 1
_IFF_RUNNING_LOWER_UP = 0x10040  # Wi-Fi that is associated but not yet authenticated has only LOWER_UP
# The multicast groups for links, IPv4 addresses, IPv4 routes, IPv6 routes and next hops. Addresses and next
# hops are included because the kernel removes their IPv4 routes without announcing that.
_GROUPS = 0x1 | 0x10 | 0x40 | 0x400 | 1 << 31

_RECEIVE_BYTES = 32768  # the most that the kernel puts into one datagram
_MAX_TRIES = 5


class Link(NamedTuple):
    """A network interface, as `ip link` shows it."""

    number: int
    name: str
    kind: str = ""  # "bridge", "veth" and so on; "" for most hardware
    hardware_type: int = 1  # ARPHRD_ETHER
    has_carrier: bool = True
    master: int = 0  # the bridge or bond that this link is a port of
    parent: int = 0  # the link that it is built on, or a veth's peer
    is_parent_elsewhere: bool = False  # whether the parent is in another network namespace


class Network(NamedTuple):
    """A snapshot of the kernel's links and default routes."""

    links: list[Link]
    default_routes: set[int]  # the numbers of the links that a default route uses
    pppoe_links: set[str]  # the names of the links that carry a PPPoE session


@contextmanager
def listening(on_change: Callable[[], None]) -> Iterator[None]:
    """Within the block, calls `on_change` whenever the result of read_network() may have changed."""
    loop = asyncio.get_running_loop()
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as events:

        def on_readable() -> None:
            with suppress(OSError):  # ENOBUFS means that messages were lost, which is a change too
                events.recv(1)
            on_change()

        events.setblocking(False)
        events.bind((0, _GROUPS))
        loop.add_reader(events, on_readable)
        try:
            yield
        finally:
            loop.remove_reader(events)


def read_network() -> Network:
    """Takes a snapshot of the network. It blocks while the kernel changes a link, and may raise OSError."""
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as kernel:
        for _ in range(_MAX_TRIES):
            dump = _Dump(kernel)
            links = [_link(message) for message in dump.entries(_RTM_GETLINK, _LINK.size)]
            routes = {
                link for message in dump.entries(_RTM_GETROUTE, _ROUTE.size) for link in _default_via(message)
            }
            if dump.is_consistent:
                break
    return Network(links, routes, _pppoe_links())


class _Dump:
    """Requests whole tables from the kernel, and records whether a change interrupted any of them."""

    def __init__(self, kernel: socket.socket) -> None:
        self._kernel = kernel
        self.is_consistent = True  # a change during a dump can make it skip an entry

    def entries(self, request: int, size: int) -> Iterator[bytes]:
        """Yields each entry of one of the kernel's tables, for all address families."""
        self._kernel.send(_HEADER.pack(_HEADER.size + size, request, _NLM_F_REQUEST_DUMP, 0, 0) + bytes(size))
        while True:
            for (kind, flags, *_), body in _records(_HEADER, self._kernel.recv(_RECEIVE_BYTES)):
                if flags & _NLM_F_DUMP_INTR:
                    self.is_consistent = False
                if kind in (_NLMSG_ERROR, _NLMSG_DONE):
                    if error := -_integer(body):
                        raise OSError(error, os.strerror(error))
                    return
                yield body


def _link(message: bytes) -> Link:
    hardware_type, number, flags, _ = _LINK.unpack_from(message)
    attributes = _attributes(message[_LINK.size :])
    return Link(
        number,
        _text(attributes[_IFLA_IFNAME]),
        _text(_attributes(attributes.get(_IFLA_LINKINFO, b"")).get(_IFLA_INFO_KIND, b"")),
        hardware_type,
        flags & _IFF_RUNNING_LOWER_UP == _IFF_RUNNING_LOWER_UP,
        _integer(attributes.get(_IFLA_MASTER, b"")),
        _integer(attributes.get(_IFLA_LINK, b"")),
        _IFLA_LINK_NETNSID in attributes,
    )


def _default_via(message: bytes) -> list[int]:
    """Returns the numbers of the links that a route uses, or nothing if it is not a default route."""
    family, prefix_length, route_type, flags = _ROUTE.unpack_from(message)
    if family not in (socket.AF_INET, socket.AF_INET6) or prefix_length or route_type != _RTN_UNICAST:
        return []
    attributes = _attributes(message[_ROUTE.size :])
    hops = [hop for hop, _ in _records(_HOP, attributes.get(_RTA_MULTIPATH, b""))]
    hops = hops or [(flags, _integer(attributes.get(_RTA_OIF, b"")))]
    return [link for hop_flags, link in hops if not hop_flags & _RTNH_F_DEAD]


def _pppoe_links() -> set[str]:
    with suppress(OSError):  # the kernel has no PPPoE
        return {line.split()[-1] for line in os.fsdecode(PPPOE_SESSIONS.read_bytes()).splitlines()[1:]}
    return set()


def _records(header: struct.Struct, data: bytes) -> Iterator[tuple[tuple[int, ...], bytes]]:
    """Splits messages, attributes or hops into their header, without its length, and their body."""
    at = 0
    while at + header.size <= len(data):
        length, *fields = header.unpack_from(data, at)
        yield tuple(fields), data[at + header.size : at + length]
        at += max(length + -length % 4, header.size)


def _attributes(data: bytes) -> dict[int, bytes]:
    return {kind & _NLA_TYPE_MASK: body for (kind,), body in _records(_ATTRIBUTE, data)}


def _integer(data: bytes) -> int:
    return int(struct.unpack_from("=i", data)[0]) if data else 0


def _text(data: bytes) -> str:
    return data.rstrip(b"\0").decode(errors="replace")
