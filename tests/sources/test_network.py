"""Which links are uplinks, and what NetworkManager adds. test_network_kernel.py has real links."""

import asyncio
import errno
import socket
from unittest.mock import Mock

import pytest

from leddaemon.bus.connection import connect
from leddaemon.sources import netlink
from leddaemon.sources.base import Context
from leddaemon.sources.netlink import Destination, Link, Network
from leddaemon.sources.network import NetworkState
from leddaemon.sources.services import Services
from leddaemon.sources.uplinks import network_state
from tests.sources.stand_in import PROPERTIES

LOOPBACK, CAN, PPP, RAW_IP, NO_HEADER = 772, 280, 512, 519, 0xFFFE
ETH, UNPLUGGED = Link(2, "eth0"), Link(2, "eth0", has_carrier=False)
DOCKER = [
    Link(8, "docker0", "bridge"),
    Link(9, "veth1", "veth", master=8, parent=2, is_parent_elsewhere=True),
]
TUNNEL, PPP0 = Link(3, "tun0", "tun", NO_HEADER), Link(3, "ppp0", "ppp", PPP)
NETWORK_MANAGER, MANAGER_PATH = "org.freedesktop.NetworkManager", "/org/freedesktop/NetworkManager"

# A board's links, the numbers of those with a default route, and its state.
BOARDS = {
    "nothing": ([], {1}, "offline"),
    "a cable": ([ETH], set(), "local"),
    "a cable and a route": ([ETH], {2}, "online"),
    "containers, unplugged": ([UNPLUGGED, *DOCKER], {2}, "offline"),
    "a route into a container": ([ETH, *DOCKER], {8}, "local"),
    "a container with no bridge": ([UNPLUGGED, Link(9, "ve-box", "veth")], set(), "offline"),
    "a virtual machine": ([UNPLUGGED, Link(9, "vnet0", "tun")], set(), "offline"),
    "CAN": ([Link(3, "can0", "can", CAN), Link(4, "can1", "", CAN)], set(), "offline"),
    "a VPN, unplugged": ([UNPLUGGED, TUNNEL], {2, 3}, "offline"),
    "a tunnel bound to the cable": ([ETH, Link(3, "gre1", "gretap", parent=2)], {3}, "local"),
    "a route by the dead one of two": ([UNPLUGGED, Link(3, "wlan0")], {2}, "local"),
    "a switch, unplugged": ([ETH, Link(3, "lan1", "dsa", has_carrier=False, parent=2)], {3}, "offline"),
    "an older kernel's switch": ([ETH, Link(3, "lan1", has_carrier=False, parent=2)], {3}, "offline"),
    "a switch": ([ETH, Link(3, "lan1", "dsa", parent=2)], {3}, "online"),
    "a VLAN on a bond": (
        [ETH._replace(master=3), Link(3, "bond0", "bond"), Link(4, "bond0.7", "vlan", parent=3)],
        {4},
        "online",
    ),
    "a bridge that only a guest keeps up": (
        [
            UNPLUGGED._replace(master=3),
            Link(3, "br0", "bridge"),
            Link(4, "tap0", "tun", master=3),
            Link(5, "wlan0"),
        ],
        {3},
        "local",
    ),
    "a QMI modem": ([Link(3, "wwan0", "", NO_HEADER)], {3}, "online"),
    "a modem's channel": (
        [Link(3, "mhi0", "", RAW_IP), Link(4, "rmnet0", "rmnet", RAW_IP, parent=3)],
        {4},
        "online",
    ),
    "a serial modem": ([UNPLUGGED, PPP0], {3}, "online"),
    "in a container": ([Link(2, "eth0", "veth")], set(), "local"),
    "in a container, by any name": ([Link(2, "net1", "veth")], {2}, "online"),
    "in a container without root": ([Link(2, "eth0", "tun")], {2}, "online"),
    "in a container, on a macvlan": (
        [Link(2, "mv0", "macvlan", parent=2, is_parent_elsewhere=True)],
        {2},
        "online",
    ),
}


@pytest.mark.parametrize(("links", "routes", "state"), BOARDS.values(), ids=BOARDS)
def test_the_state_of_a_board(links, routes, state):
    assert network_state(Network([Link(1, "lo", "", LOOPBACK), *links], routes, {}, set())).value == state


WLAN, BRIDGE = Link(4, "wlan0"), Link(4, "br0", "bridge")
SERVER = {Destination(socket.AF_INET, 32, bytes([198, 51, 100, 1]))}

# The links, of which number 3 has the default route; the link with a route through a gateway; the uplinks'
# names; and the state.
VPN_BOARDS = {
    "OpenVPN": ([ETH, TUNNEL], 2, (), "online"),
    "WireGuard": ([ETH, Link(3, "wg0", "wireguard", NO_HEADER)], 2, (), "online"),
    "over a bridge": ([ETH._replace(master=4), TUNNEL, BRIDGE], 4, (), "online"),
    "over a named uplink": ([ETH, TUNNEL, WLAN], 2, ("eth0",), "online"),
    "over another than the named uplink": ([ETH, TUNNEL, WLAN], 4, ("eth0",), "local"),
    "over the dead one of two": ([UNPLUGGED, TUNNEL, WLAN], 2, (), "local"),
    "unplugged": ([UNPLUGGED, TUNNEL], 2, (), "offline"),
    "a gateway only in the tunnel": ([ETH, TUNNEL], 3, (), "local"),
    "a gateway only in a container": ([ETH, TUNNEL, *DOCKER], 8, (), "local"),
    "a tunnel with no carrier": ([ETH, TUNNEL._replace(has_carrier=False)], 2, (), "local"),
    "a dummy is no VPN": ([ETH, Link(3, "dummy0", "dummy")], 2, (), "local"),
    "another uplink is no VPN": ([ETH, Link(3, "wwan0", "", NO_HEADER)], 2, ("eth0",), "local"),
    "in a container, by any name": ([Link(2, "net1", "veth"), TUNNEL], 2, (), "online"),
}


@pytest.mark.parametrize(("links", "gateway", "named", "state"), VPN_BOARDS.values(), ids=VPN_BOARDS)
def test_the_state_behind_a_vpn(links, gateway, named, state):
    assert network_state(Network(links, {3}, {gateway: SERVER}, set()), named).value == state


def test_a_static_route_with_no_default_route_is_local():
    assert network_state(Network([ETH, TUNNEL], set(), {2: SERVER}, set())).value == "local"


async def test_a_failed_reading_reaches_every_listener_and_the_next_listener_starts_afresh(monkeypatch):
    def fail():
        raise OSError(errno.EMFILE, "Too many open files")

    monitor = Context(None).network
    with monkeypatch.context() as patch, monitor.listening(Mock()), monitor.listening(Mock()):
        patch.setattr(netlink, "read_network", fail)
        results = await asyncio.gather(monitor.snapshot(), monitor.snapshot(), return_exceptions=True)
    assert [error.errno for error in results] == [errno.EMFILE] * 2
    with monitor.listening(Mock()):
        assert "lo" in [link.name for link in (await monitor.snapshot()).links]


@pytest.mark.parametrize("named", [(), ("eth0", "ppp*")])
def test_ppp_over_ethernet_goes_by_its_cable(named, tmp_path, monkeypatch):
    sessions = tmp_path / "pppoe"
    sessions.write_text("Id       Address              Device\n00000100 02:00:00:00:00:01     eth0\n")
    monkeypatch.setattr(netlink, "PPPOE_SESSIONS", sessions)
    carriers = netlink.read_network().pppoe_links
    assert network_state(Network([ETH, PPP0], {3}, {}, carriers), named).value == "online"
    assert network_state(Network([UNPLUGGED, PPP0], {3}, {}, carriers), named).value == "offline"


def test_named_links_are_the_only_uplinks_whatever_their_kind():
    router = Network([UNPLUGGED, TUNNEL, Link(4, "lan1")], {2}, {}, set())
    assert [network_state(router, named).text for named in [(), ("eth*",), ("tun0", "wg0"), ("wg0",)]] == [
        "local, with no default route by lan1",
        "offline, with no carrier on eth0",
        "local, with no default route by tun0",
        "offline, as there is no such link",
    ]


def test_the_kernel_lists_the_same_links_to_us_as_to_the_c_library():
    links = netlink.read_network().links
    assert sorted((link.number, link.name) for link in links) == sorted(socket.if_nameindex())
    assert next(link for link in links if link.name == "lo").hardware_type == LOOPBACK


async def test_network_manager_is_believed_only_while_its_check_is_on(bus, stand_in, monkeypatch):
    async def await_text(words):
        while words not in (await asyncio.wait_for(readings.get(), 20)).text:
            pass

    monkeypatch.setattr(netlink, "read_network", lambda: Network([ETH], {2}, {}, set()))
    monkeypatch.setattr("leddaemon.sources.network.FIRST_ANSWER_S", 20)
    manager = stand_in(
        [NETWORK_MANAGER],
        {(MANAGER_PATH, "Connectivity"): 2, (MANAGER_PATH, "ConnectivityCheckEnabled"): True},
    )
    bus.busctl(
        "call", NETWORK_MANAGER, MANAGER_PATH, PROPERTIES, "Get", "ss", NETWORK_MANAGER, "Connectivity"
    )
    connection, readings = await connect(bus.address), asyncio.Queue()
    following = asyncio.create_task(NetworkState().watch(Context(Services(connection)), readings.put_nowait))
    try:
        assert (await readings.get()).text == "local, as NetworkManager finds a login portal"
        for name, value, words in [
            ("Connectivity", 4, "online"),
            ("Connectivity", 3, "local, as NetworkManager finds no way to the internet"),
            ("ConnectivityCheckEnabled", False, "online"),
            ("ConnectivityCheckEnabled", True, "local"),
        ]:
            manager.set(MANAGER_PATH, NETWORK_MANAGER, name, value)
            await await_text(words)
        manager.close()
        await await_text("online")
    finally:
        following.cancel()
        await asyncio.wait([following])
        await connection.close()
