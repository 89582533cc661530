"""Which links can lead off the board, and whether that makes it offline, local or online. No I/O."""

import re
from collections.abc import Iterator

from leddaemon.sources.netlink import Link, Network
from leddaemon.sources.reading import Reading
from leddaemon.text import printable
from leddaemon.wildcards import matching

# ARPHRD_*: Ethernet and Wi-Fi, InfiniBand, SLIP, compressed SLIP, PPP, and the two of modems with raw IP.
_CARRIES_IP = (1, 32, 256, 257, 512, 519, 0xFFFE)
_HARDWARE_KINDS = ("", "dsa", "wwan", "ppp", "ipoib")
_ON_A_PARENT_KINDS = ("vlan", "macvlan", "ipvlan", "macsec", "rmnet", "virt_wifi")
_CONTAINER_KINDS = ("veth", "netkit")
_CONTAINERS_OWN_NAME = r"(eth|host)[0-9]+"


def network_state(network: Network, named: tuple[str, ...] = ()) -> Reading:
    """Offline, local or online, and why. With `named`, just the links of those names are the uplinks."""
    uplinks = _named(network, named) if named else list(_uplinks(network))
    if not uplinks:
        return Reading("offline", "offline, as there is no " + ("such link" if named else "uplink"))
    alive = [link for link in uplinks if _has_carrier(network, link)]
    if not alive:
        return Reading("offline", f"offline, with no carrier on {_names(uplinks)}")
    routed = [
        link
        for link in network.links
        if link.number in network.default_routes and any(one in alive for one in _path_down(network, link))
    ]
    if routed:
        return Reading("online", f"online by {_names(routed)}")
    return Reading("local", f"local, with no default route by {_names(alive)}")


def _named(network: Network, named: tuple[str, ...]) -> list[Link]:
    names = [link.name for link in network.links]
    wanted = {name for one in named for name in matching(one, names)}
    return [link for link in network.links if link.name in wanted]


def _uplinks(network: Network) -> Iterator[Link]:
    # A switch's ports name its processor port as their parent. Before Linux 6.1 they have no kind.
    processor_ports = {link.parent for link in network.links if link.kind in ("dsa", "")}
    for link in network.links:
        if link.kind in _HARDWARE_KINDS:
            is_uplink = link.hardware_type in _CARRIES_IP and link.number not in processor_ports
        elif link.kind in _CONTAINER_KINDS:
            # Both ends of such a pair look alike. The container's has the usual name, or the default route.
            is_uplink = _has_containers_name(link) or link.number in network.default_routes
        elif link.kind == "tun":
            is_uplink = _has_containers_name(link)  # a container without root gets one of these
        else:
            is_uplink = link.kind in _ON_A_PARENT_KINDS and link.is_parent_elsewhere
        if is_uplink:
            yield link


def _has_containers_name(link: Link) -> bool:
    return bool(re.fullmatch(_CONTAINERS_OWN_NAME, link.name))


def _has_carrier(network: Network, link: Link) -> bool:
    """Whether a link has carrier. PPPoE keeps its own until it times out, so its cable counts too."""
    if link.kind == "ppp" and network.pppoe_links:
        return link.has_carrier and any(one.has_carrier for one in _just_below(network, link))
    return link.has_carrier


def _path_down(network: Network, top: Link) -> list[Link]:
    """The link and all that its packets can reach below it."""
    reached = [top] if top.has_carrier else []
    for link in reached:
        reached += [one for one in _just_below(network, link) if one.has_carrier and one not in reached]
    return reached


def _just_below(network: Network, link: Link) -> list[Link]:
    if link.kind == "ppp":
        return [one for one in network.links if one.name in network.pppoe_links]
    if link.kind in _ON_A_PARENT_KINDS:
        return [one for one in network.links if one.number == link.parent and not link.is_parent_elsewhere]
    return [one for one in network.links if one.master == link.number]


def _names(links: list[Link]) -> str:
    return printable(", ".join(link.name for link in links))
