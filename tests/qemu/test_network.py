"""`when.network` on real links, in the sandbox. The lean kernel has no IPv6, bridge or tunnel."""

# machines: full lean

import fcntl
import struct
from pathlib import Path

import pytest

from tests.qemu.guest.shell import attempt, eventually, run, unit_property, write
from tests.qemu.test_indicators import DARK, RED, active, await_detail, await_no_wake_ups, configure

TUNSETIFF, IFF_TUN_NO_PI = 0x400454CA, 0x1001

needs_full_kernel = pytest.mark.skipif(not Path("/proc/net/if_inet6").exists(), reason="the kernel is lean")


def ip(*commands):
    for command in commands:
        run("ip", *command.split())


def await_state(words, name="offline"):
    await_detail(name, f": {words}")


@pytest.fixture
def ports(service):
    """The Ethernet ports wan and lan, both down."""
    run("modprobe", "board-net")
    configure(service, offline='network = "offline"')
    yield
    run("modprobe", "--remove", "board-net")
    for link in Path("/sys/class/net").iterdir():
        if link.name != "lo":
            attempt("ip", "link", "delete", link.name)


def start_a_container():
    ip("link add docker0 up type bridge", "address add 172.17.0.1/16 dev docker0")
    ip("link add veth1a2b up master docker0 type veth peer name inside", "link set inside up")
    eventually(lambda: "LOWER_UP" in run("ip", "link", "show", "docker0"))


def test_a_cable_and_a_route_with_no_manager(service, trace, ports):
    assert unit_property("systemd-networkd.service", "ActiveState") == "inactive"
    ip("link add dummy9 up type dummy", "route add default dev dummy9 metric 999")
    await_state("offline, with no carrier on wan, lan")
    eventually(trace.currents_ma, RED)
    ip("link set wan up", "address add 192.0.2.2/24 dev wan")
    await_state("local, with no default route by wan")
    ip("route add default via 192.0.2.1")
    await_state("online by wan")
    eventually(trace.currents_ma, DARK)
    ip("link set wan carrier off")  # the route stays
    eventually(active, {"offline"})
    ip("link set wan carrier on")
    await_state("online by wan")
    await_no_wake_ups(service)
    ip("address flush dev wan")  # the route goes, and the kernel does not say so
    await_state("local")


def test_systemd_networkd_calls_a_board_with_a_container_routable(service, ports):
    network = Path("/run/systemd/network/wan.network")
    write(
        network,
        "[Match]\nName=wan\n[Network]\nAddress=192.0.2.2/24\nGateway=192.0.2.1\nLinkLocalAddressing=no",
    )
    if Path("/proc/net/if_inet6").exists():
        start_a_container()
    else:
        ip("link add docker0 up type dummy", "address add 172.17.0.1/16 dev docker0")
    run("systemctl", "start", "systemd-networkd.service")
    try:
        await_state("online by wan")
        ip("link set wan carrier off")
        eventually(active, {"offline"})
        eventually(lambda: "no-carrier" in run("networkctl", "list", "wan"))
        assert "OPER_STATE=routable" in Path("/run/systemd/netif/state").read_text()
        ip("link set wan carrier on")
        await_state("online by wan")
    finally:
        run("systemctl", "stop", "systemd-networkd.socket", "systemd-networkd.service")
        network.unlink()


@needs_full_kernel
def test_a_bridge_a_vlan_and_a_tunnel(service, ports):
    configure(
        service,
        offline='network = "offline"',
        vpn='network = { interface = "tun*", is_not = "offline" }',
        wan='network = { interface = "wan", is = "online" }',
    )
    await_state("offline, as there is no such link", "vpn")
    start_a_container()
    ip("link add br0 up type bridge", "link set wan up master br0", "link set inside master br0")
    ip("link add link br0 name br0.7 up type vlan id 7", "address add 192.0.2.2/24 dev br0.7")
    ip("route add default via 192.0.2.1 table 7")
    await_state("online by br0.7")
    run("modprobe", "tun")
    ip("tuntap add mode tun name tun0", "link set tun0 up", "route add default dev tun0")
    await_state("offline, with no carrier on tun0", "vpn")
    with Path("/dev/net/tun").open("r+b", buffering=0) as tunnel:  # it has carrier while this is open
        fcntl.ioctl(tunnel, TUNSETIFF, struct.pack("16sH22x", b"tun0", IFF_TUN_NO_PI))
        eventually(active, {"vpn", "wan"})
        ip("link set wan carrier off")  # the bridge and the tunnel keep theirs
        eventually(active, {"vpn", "offline"})
        ip("link set lan up")
        await_state("local, with no default route by lan")
        assert active() == {"vpn"}
    eventually(active, set())


@needs_full_kernel
def test_a_vpn_that_replaces_the_default_route(service, ports):
    run("modprobe", "tun")
    ip("link set wan up", "address add 192.0.2.2/24 dev wan", "route add 198.51.100.1 via 192.0.2.1")
    ip("tuntap add mode tun name tun0", "link set tun0 up")
    with Path("/dev/net/tun").open("r+b", buffering=0) as tunnel:
        fcntl.ioctl(tunnel, TUNSETIFF, struct.pack("16sH22x", b"tun0", IFF_TUN_NO_PI))
        await_state("local")
        ip("route add default dev tun0")
        await_state("online by tun0 over wan")
        ip("route delete 198.51.100.1")
        await_state("local")
        ip("-6 route add 2001:db8::1 via fe80::1 dev wan")
        await_state("online by tun0 over wan")
        ip("route delete default")
        await_state("local")
        ip("route add 0.0.0.0/1 dev tun0", "route add 128.0.0.0/1 dev tun0")
        await_state("online by tun0 over wan")
        ip("link set wan carrier off")
        await_state("offline")


@needs_full_kernel
def test_ipv6_alone_and_a_route_with_two_hops(service, ports):
    ip(
        "link set wan up",
        "address add 2001:db8::2/64 dev wan nodad",
        "-6 route add unreachable default metric 9999",
    )
    await_state("local")
    ip("-6 route add default via fe80::1 dev wan")
    await_state("online by wan")
    ip("-6 route flush default")
    await_state("local")
    ip("link set lan up", "route add default nexthop dev wan nexthop dev lan", "link set wan carrier off")
    await_state("online by lan")
