"""Reads the kernel's network links and routes over rtnetlink, which needs no privileges."""

import os
import socket
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

PPPOE_SESSIONS = Path("/proc/net/pppoe")

# From linux/netlink.h, rtnetlink.h, if_link.h and if.h.
_HEADER = struct.Struct("=IHHII")  # length, type, flags, sequence number, sender
_LINK = struct.Struct("=xxHiII")  # hardware type, index, flags, changed flags
_ROUTE = struct.Struct("=BBxxxxxBI")  # family, length of the destination's prefix, type, flags
_HOP = struct.Struct("=HBxi")  # length, flags, link
_ATTRIBUTE = struct.Struct("=HH")  # length, type
_NLMSG_ERROR, _NLMSG_DONE, _RTM_NEWLINK, _RTM_GETLINK = 2, 3, 16, 18
_RTM_NEWROUTE, _RTM_DELROUTE, _RTM_GETROUTE = 24, 25, 26
_NLM_F_REQUEST_DUMP, _NLM_F_DUMP_INTR, _NLA_TYPE_MASK = 0x301, 0x10, 0x3FFF
_IFLA_IFNAME, _IFLA_LINK, _IFLA_MASTER, _IFLA_LINKINFO = 3, 5, 10, 18
_IFLA_LINK_NETNSID, _IFLA_INFO_KIND = 37, 1
_RTA_DST, _RTA_OIF, _RTA_GATEWAY, _RTA_MULTIPATH, _RTA_VIA = 1, 4, 5, 9, 18
_RTN_UNICAST, _RTNH_F_DEAD, _RTM_F_CLONED = 1, 1, 0x200
_IFF_RUNNING_LOWER_UP = 0x10040  # Wi-Fi that is associated but not yet authenticated has only LOWER_UP
# The multicast groups for links, IPv4 addresses, IPv4 routes, IPv6 routes and next hops. Addresses and next
# hops are included because the kernel removes their IPv4 routes without announcing that.
GROUPS = 0x1 | 0x10 | 0x40 | 0x400 | 1 << 31

RECEIVE_BYTES = 32768  # the most that the kernel puts into one datagram
_MAX_TRIES = 5
_MAX_ROUTES_PER_LINK = 256

_TUNNEL_KINDS = (
    *("tun", "wireguard", "ovpn", "ovpn-dco", "xfrm", "vti", "vti6", "l2tpeth", "vxlan"),
    *("ipip", "sit", "ip6tnl", "gre", "gretap", "ip6gre", "ip6gretap"),
)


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


class Destination(NamedTuple):
    """The addresses that a route leads to."""

    family: int
    prefix_length: int
    address: bytes


class Network(NamedTuple):
    """A snapshot of the kernel's links, and of what matters about its routes."""

    links: list[Link]
    default_routes: set[int]  # the numbers of the links that a default route, or a pair of /1 routes, uses
    # For each link that has routes through a gateway, the destinations of some of them. A few are enough to
    # know that one is left when another is removed. They are only kept up to date while there is a VPN.
    gateway_routes: dict[int, set[Destination]]
    pppoe_links: set[str]  # the names of the links that carry a PPPoE session

    @property
    def vpns(self) -> list[Link]:
        """The tunnels that have carrier and a default route."""
        return [link for link in self.links if link.number in self.default_routes and _is_live_tunnel(link)]


def read_network() -> Network:
    """Takes a snapshot of the network. It blocks while the kernel changes a link, and may raise OSError."""
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as kernel:
        for _ in range(_MAX_TRIES):
            dump = _Dump(kernel)
            links = [_link(message) for message in dump.entries(_RTM_GETLINK, _LINK.size)]
            network = Network(links, set(), {}, _pppoe_links())
            _add_routes(network, dump.entries(_RTM_GETROUTE, _ROUTE.size))
            if dump.is_consistent:
                break
    return network


def apply_changes(network: Network, announcements: bytes) -> bool:
    """Applies the kernel's announcements to a snapshot. Returns False if a new snapshot is needed instead."""
    has_vpn = bool(network.vpns)
    for (kind, *_), message in _records(_HEADER, announcements):
        if kind in (_RTM_NEWROUTE, _RTM_DELROUTE):
            if _is_wide(message) or (has_vpn and not _apply_route(network, kind, message)):
                return False
        elif kind != _RTM_NEWLINK or _link(message) not in network.links:
            return False
    return True


def removes_ipv6_route(announcements: bytes) -> bool:
    """Whether any of the kernel's announcements says that an IPv6 route was removed."""
    messages = _records(_HEADER, announcements)
    return any(kind == _RTM_DELROUTE and message[0] == socket.AF_INET6 for (kind, *_), message in messages)


def _apply_route(network: Network, kind: int, message: bytes) -> bool:
    """Updates `gateway_routes`. Returns False if a link gains its first one, or loses its last known one."""
    links_before = set(network.gateway_routes)
    destination, hops = _route(message)
    # A new route may have replaced one on another link, and the kernel does not announce that removal.
    for destinations in network.gateway_routes.values():
        destinations.discard(destination)
    if kind == _RTM_NEWROUTE:
        _add_gateway_route(network, destination, hops)
    return links_before == {link for link, destinations in network.gateway_routes.items() if destinations}


def _add_routes(network: Network, messages: Iterator[bytes]) -> None:
    """Fills in the routes of a snapshot that has only its links so far."""
    has_tunnel = any(map(_is_live_tunnel, network.links))
    halves: dict[tuple[int, int], set[Destination]] = {}  # the /1 routes, by link and address family
    for message in messages if has_tunnel else filter(_is_wide, messages):
        destination, hops = _route(message)
        _add_gateway_route(network, destination, hops)
        for link, _ in hops:
            if destination.prefix_length == 0:
                network.default_routes.add(link)
            elif destination.prefix_length == 1:
                halves.setdefault((link, destination.family), set()).add(destination)
    network.default_routes.update(link for (link, _), found in halves.items() if len(found) == 2)


def _add_gateway_route(network: Network, destination: Destination, hops: list[tuple[int, bool]]) -> None:
    for link, has_gateway in hops:
        if has_gateway and len(network.gateway_routes.setdefault(link, set())) < _MAX_ROUTES_PER_LINK:
            network.gateway_routes[link].add(destination)


class _Dump:
    """Requests whole tables from the kernel, and records whether a change interrupted any of them."""

    def __init__(self, kernel: socket.socket) -> None:
        self._kernel = kernel
        self.is_consistent = True  # a change during a dump can make it skip an entry

    def entries(self, request: int, size: int) -> Iterator[bytes]:
        """Yields each entry of one of the kernel's tables, for all address families."""
        self._kernel.send(_HEADER.pack(_HEADER.size + size, request, _NLM_F_REQUEST_DUMP, 0, 0) + bytes(size))
        while True:
            for (kind, flags, *_), body in _records(_HEADER, self._kernel.recv(RECEIVE_BYTES)):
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
        _text(attributes.get(_IFLA_IFNAME, b"")),
        _text(_attributes(attributes.get(_IFLA_LINKINFO, b"")).get(_IFLA_INFO_KIND, b"")),
        hardware_type,
        flags & _IFF_RUNNING_LOWER_UP == _IFF_RUNNING_LOWER_UP,
        _integer(attributes.get(_IFLA_MASTER, b"")),
        _integer(attributes.get(_IFLA_LINK, b"")),
        _IFLA_LINK_NETNSID in attributes,
    )


def _is_live_tunnel(link: Link) -> bool:
    return link.kind in _TUNNEL_KINDS and link.has_carrier


def _is_wide(message: bytes) -> bool:
    """Whether a route is a default route or a /1 route."""
    return bool(_ROUTE.unpack_from(message)[1] <= 1)


def _route(message: bytes) -> tuple[Destination, list[tuple[int, bool]]]:
    """Returns a route's destination, and for each usable next hop its link and whether it has a gateway."""
    family, prefix_length, route_type, flags = _ROUTE.unpack_from(message)
    attributes = _attributes(message[_ROUTE.size :])
    destination = Destination(family, prefix_length, attributes.get(_RTA_DST, b""))
    # A cloned route is an entry of the kernel's cache, and expires without an announcement.
    if family not in (socket.AF_INET, socket.AF_INET6) or route_type != _RTN_UNICAST or flags & _RTM_F_CLONED:
        return destination, []
    hops = [(hop, _attributes(body)) for hop, body in _records(_HOP, attributes.get(_RTA_MULTIPATH, b""))]
    hops = hops or [((flags, _integer(attributes.get(_RTA_OIF, b""))), attributes)]
    return destination, [
        (link, _RTA_GATEWAY in hop_attributes or _RTA_VIA in hop_attributes)
        for (hop_flags, link), hop_attributes in hops
        if not hop_flags & _RTNH_F_DEAD
    ]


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
