"""Finds the uplinks, the links that can lead off the board, and derives the network's state. No I/O."""

import re
from collections.abc import Container, Iterator

from leddaemon.sources.netlink import Link, Network
from leddaemon.sources.reading import Reading
from leddaemon.text import printable
from leddaemon.wildcards import matching

# ARPHRD_*: Ethernet and Wi-Fi, InfiniBand, SLIP, compressed SLIP, PPP, and the two of modems with raw IP.
_CARRIES_IP = (1, 32, 256, 257, 512, 519, 0xFFFE)
_HARDWARE_KINDS = ("", "dsa", "wwan", "ppp", "ipoib")
_ON_A_PARENT_KINDS = ("vlan", "macvlan", "ipvlan", "macsec", "rmnet", "virt_wifi")
_CONTAINER_KINDS = ("veth", "netkit")
_NAME_INSIDE_CONTAINER = r"(eth|host)[0-9]+"


def network_state(network: Network, named: tuple[str, ...] = ()) -> Reading:
    """Decides between offline, local and online. If `named` is given, only those links are uplinks."""
    uplinks = _named(network, named) if named else list(_uplinks(network))
    if not uplinks:
        return Reading("offline", "offline, as there is no " + ("such link" if named else "uplink"))
    alive = [link for link in uplinks if _has_carrier(network, link)]
    if not alive:
        return Reading("offline", f"offline, with no carrier on {_names(uplinks)}")
    if routed := _leading_to(network, network.default_routes, alive):
        return Reading("online", f"online by {_names(routed)}")
    # A VPN that replaces the default route leaves the uplink only a route to its server, through the gateway.
    if network.vpns and (routed := _leading_to(network, network.gateway_routes, alive)):
        return Reading("online", f"online by {_names(network.vpns)} over {_names(routed)}")
    return Reading("local", f"local, with no default route by {_names(alive)}")


def _leading_to(network: Network, numbers: Container[int], uplinks: list[Link]) -> list[Link]:
    """Returns the links with these numbers that are one of the uplinks, or are built on one."""
    return [
        link
        for link in network.links
        if link.number in numbers and any(lower in uplinks for lower in _reachable_links(network, link))
    ]


def _named(network: Network, named: tuple[str, ...]) -> list[Link]:
    names = [link.name for link in network.links]
    wanted = {name for wildcard in named for name in matching(wildcard, names)}
    return [link for link in network.links if link.name in wanted]


def _uplinks(network: Network) -> Iterator[Link]:
    """Yields the links that can lead off the board, as opposed to bridges, tunnels and the like."""
    # A switch's ports name its processor port as their parent. Before Linux 6.1 they have no kind.
    processor_ports = {link.parent for link in network.links if link.kind in ("dsa", "")}
    routed = network.default_routes.union(network.gateway_routes if network.vpns else ())
    for link in network.links:
        if link.kind in _HARDWARE_KINDS:
            is_uplink = link.hardware_type in _CARRIES_IP and link.number not in processor_ports
        elif link.kind in _CONTAINER_KINDS:
            # Both ends of such a pair look alike. The end inside a container, which is the uplink, is
            # recognised by its usual name or by having the default route, or the route to a VPN's server.
            is_uplink = _has_container_name(link) or link.number in routed
        elif link.kind == "tun":
            is_uplink = _has_container_name(link)  # a rootless container has a tun device as its uplink
        else:
            is_uplink = link.kind in _ON_A_PARENT_KINDS and link.is_parent_elsewhere
        if is_uplink:
            yield link


def _has_container_name(link: Link) -> bool:
    return bool(re.fullmatch(_NAME_INSIDE_CONTAINER, link.name))


def _has_carrier(network: Network, link: Link) -> bool:
    """Whether a link has carrier. PPPoE keeps its carrier until a timeout, so its cable is checked too."""
    if link.kind == "ppp" and network.pppoe_links:
        return link.has_carrier and any(lower.has_carrier for lower in _lower_links(network, link))
    return link.has_carrier


def _reachable_links(network: Network, top: Link) -> list[Link]:
    """Returns `top` and all links below it, as far as each link on the way has carrier."""
    reached = [top] if top.has_carrier else []
    for link in reached:
        reached += [
            lower for lower in _lower_links(network, link) if lower.has_carrier and lower not in reached
        ]
    return reached


def _lower_links(network: Network, link: Link) -> list[Link]:
    """The links directly below a link: a bridge's ports, a VLAN's parent, or the cables of PPPoE."""
    if link.kind == "ppp":
        return [other for other in network.links if other.name in network.pppoe_links]
    if link.kind in _ON_A_PARENT_KINDS:
        return [
            other for other in network.links if other.number == link.parent and not link.is_parent_elsewhere
        ]
    return [other for other in network.links if other.master == link.number]


def _names(links: list[Link]) -> str:
    return printable(", ".join(link.name for link in links))
