"""`when.network` in the real daemon, with real links and routes in a network namespace of the test's own."""

import signal
import sys
import time
from pathlib import Path

import pytest

from tests.support.bus import until
from tests.support.daemon import RGB, Daemon
from tests.support.namespace import Namespace, can_make_namespace, many_routes

pytestmark = pytest.mark.skipif(not can_make_namespace(), reason="no network namespace can be made here")

# The daemon, with a line in its log for each reading. While the file `hold` exists, a reading does not
# return. If the file `skip` exists, one reading lacks its default routes.
COUNTING_DAEMON = """
import pathlib, runpy, sys, time
from leddaemon.sources import netlink

def read_network(plain_read=netlink.read_network, folder=pathlib.Path(sys.argv.pop(1))):
    network = plain_read()
    if (folder / "skip").exists():
        (folder / "skip").unlink()
        network.default_routes.clear()
    sys.stderr.write("the network was read\\n")
    while (folder / "hold").exists():
        time.sleep(0.01)
    return network

netlink.read_network = read_network
runpy.run_module("leddaemon", run_name="__main__")
"""
SERVER, DEFAULT = "198.51.100.1 via 192.0.2.1", "default via 192.0.2.1"
ONLINE, BY_VPN, LOCAL = "online by eth0", "online by tun0 over eth0", "local, with no default route by eth0"


def config(conditions):
    """Indicators whose conditions all differ, and all have eth0 as their only uplink."""
    whens = ['"online"', *(f'{{ interface = ["eth0", "x{n}"], is = "online" }}' for n in range(7))]
    tables = [f'[indicators.n{n}]\npattern = "solid"\nwhen.network = {whens[n]}\n' for n in conditions]
    return RGB + "".join(tables)


class Board(Daemon):
    @property
    def readings(self):
        return self.log.count("the network was read")

    def await_state(self, words):
        def details():
            return [indicator["detail"] for indicator in self.manager.call("ListIndicators")[0]]

        until(lambda: all(f": {words}" in detail for detail in details()))

    def settle(self):
        """Leaves time for any reading that is still to come, and returns how many there have been."""
        while True:
            before = self.readings
            time.sleep(0.4)
            if self.readings == before:
                return before


@pytest.fixture
def net():
    with Namespace() as namespace:
        yield namespace


@pytest.fixture
def board(bus, tmp_path, net):
    daemon = Board(bus, tmp_path, config(range(8)))
    daemon.command[:3] = [*net.prefix, sys.executable, "-c", COUNTING_DAEMON, tmp_path]
    try:
        daemon.start().await_state(LOCAL)
        yield daemon
    finally:
        daemon.close()
    assert "Traceback" not in daemon.log, daemon.log


@pytest.fixture
def vpn(net, board):
    tunnel = net.open_tunnel()
    net.ip(f"route add {SERVER}", "route add default dev tun0")
    board.await_state(BY_VPN)
    return tunnel


def test_a_vpn_is_online_while_the_uplink_has_carrier_and_a_gateway(net, board, vpn):
    for command, state in [
        ("link set modem down", "offline"),
        ("link set modem up", BY_VPN),
        (f"route delete {SERVER}", LOCAL),
        ("route add 2001:db8::1 via fe80::1 dev eth0", BY_VPN),
        ("route delete 2001:db8::1", LOCAL),
        ("route add 198.51.100.1 via inet6 fe80::1 dev eth0", BY_VPN),
        ("route replace 198.51.100.1 dev tun0", LOCAL),  # only the new route is announced
        ("route replace 198.51.100.1 nexthop dev tun0 nexthop via 192.0.2.1", BY_VPN),
    ]:
        net.ip(command)
        board.await_state(state)
    vpn.stdin.close()
    board.await_state(LOCAL)


def test_a_static_route_with_no_default_route_stays_local(net, board, vpn):
    net.ip("route delete default")
    board.await_state(LOCAL)


@pytest.mark.parametrize("halves", [("0.0.0.0/1", "128.0.0.0/1"), ("::/1", "8000::/1")])
@pytest.mark.parametrize(("link", "state"), [("eth0", ONLINE), ("tun0", BY_VPN)])
def test_a_pair_of_halves_is_a_default_route(net, board, halves, link, state):
    net.open_tunnel()
    net.ip(f"route add {SERVER}", *(f"route add {half} dev {link}" for half in halves))
    board.await_state(state)
    # Neither the same half twice nor a half of the other family completes the pair.
    other = "128.0.0.0/1" if ":" in halves[0] else "8000::/1"
    net.ip(f"route add {halves[0]} dev {link} metric 7", f"route add {other} dev {link}")
    net.ip(f"route delete {halves[1]}")
    board.await_state(LOCAL)


@pytest.mark.parametrize("removal", ["address flush dev eth0", "nexthop delete id 1"])
def test_a_route_that_the_kernel_removes_silently(net, board, vpn, removal):
    net.ip("nexthop add id 1 via 192.0.2.1 dev eth0")
    if "nexthop" in removal:
        net.ip("route replace 198.51.100.1 nhid 1")
    board.settle()
    board.await_state(BY_VPN)
    net.ip(removal)
    board.await_state(LOCAL)


def test_one_reading_serves_all_conditions(net, board):
    before = board.settle()
    net.ip(f"route add {DEFAULT}")
    board.await_state(ONLINE)
    assert board.settle() == before + 1


@pytest.mark.parametrize("has_vpn", [False, True])
def test_a_change_that_cannot_matter_causes_no_reading(net, board, has_vpn, request):
    if has_vpn:
        request.getfixturevalue("vpn")
    else:
        net.ip(f"route add {SERVER}", f"route add {DEFAULT}")
        board.await_state(ONLINE)
    before, routes = board.settle(), many_routes(20)
    net.ip(*(f"route add {route}" for route in routes))
    net.ip(f"route delete {SERVER}", *(f"route delete {route}" for route in routes[1:]))
    net.ip("route add 2001:db8::/48 via fe80::1 dev eth0", "link set eth0 promisc on")
    assert board.settle() == before
    board.await_state(BY_VPN if has_vpn else ONLINE)


def test_a_vpn_stays_online_until_the_last_of_many_routes_goes(net, board, vpn):
    routes = many_routes(600)
    net.ip(*(f"route add {route}" for route in routes), f"route delete {SERVER}")
    for start in range(0, 599, 100):
        net.ip(*(f"route delete {route}" for route in routes[:-1][start : start + 100]))
    board.settle()
    board.await_state(BY_VPN)
    net.ip(f"route delete {routes[-1]}")
    board.await_state(LOCAL)


def test_a_change_that_is_lost_in_an_overflow(net, board):
    board.settle()
    board.process.send_signal(signal.SIGSTOP)
    net.ip(*(f"route add {route}" for route in many_routes(20_000)), f"route add {DEFAULT}")
    sockets = Path(f"/proc/{board.process.pid}/net/netlink").read_text().splitlines()[1:]
    assert any(int(line.split()[8]) for line in sockets), "the kernel dropped nothing"
    board.process.send_signal(signal.SIGCONT)
    board.await_state(ONLINE)


def test_a_change_during_a_reading(net, board, vpn, tmp_path):
    before = board.settle()
    (tmp_path / "hold").touch()
    net.ip("route add default dev tun0 metric 7")
    until(lambda: board.readings > before)
    net.ip(f"route delete {SERVER}")
    (tmp_path / "hold").unlink()
    board.await_state(LOCAL)


def test_a_route_that_a_dump_skips_while_ipv6_routes_are_removed(net, board, tmp_path):
    before = board.settle()
    (tmp_path / "hold").touch()
    (tmp_path / "skip").touch()
    net.ip("route add 2001:db8::/48 dev eth0", "route add ::/0 via fe80::1 dev eth0")
    until(lambda: board.readings > before)
    net.ip("route delete 2001:db8::/48")
    (tmp_path / "hold").unlink()
    board.await_state(ONLINE)


def test_conditions_come_and_go_with_reloads(net, board):
    for conditions in ([3], [], [0, 5]):
        board.config_file.write_text(config(conditions))
        board.manager.call("Reload")
        board.await_state(LOCAL)
        net.ip(f"route add {DEFAULT}")
        board.await_state(ONLINE)
        net.ip("route delete default")
