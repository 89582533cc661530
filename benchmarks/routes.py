"""What eight network conditions cost on a router whose routes keep changing."""

import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.contenders import Contender
from benchmarks.install import LEDDAEMON
from tests.support.bus import until
from tests.support.namespace import Namespace, can_make_namespace, many_routes

_ROUTES = many_routes(50_000)
_CONDITIONS = 8


class _Board(Contender):
    """The daemon in a network namespace of its own, online directly or through a VPN."""

    def __init__(self, tap_library: Path, routes: list[str], has_vpn: bool) -> None:
        super().__init__(tap_library)
        self.network = self.enter_context(Namespace())
        self.network.ip(*(f"route add {route}" for route in routes), "route add default via 192.0.2.1")
        if has_vpn:
            self.network.open_tunnel()
            self.network.ip("route add 198.51.100.1 via 192.0.2.1", "route replace default dev tun0")
        (self.folder / "bus").touch()
        config = self.folder / "config.toml"
        with config.open("w") as file:
            file.write(f'[leds.status]\nchip = "ncp5623b"\nbus = "{self.folder}/bus"\n')
            for n in range(_CONDITIONS):
                file.write(f'[indicators.online{n}]\npattern = "solid"\n')
                file.write(f'when.network = {{ interface = ["eth0", "wwan{n}"], is = "online" }}\n')
        self.start_leddaemon(config, *self.network.prefix, LEDDAEMON)
        until(lambda: len(self.active_indicators()) == _CONDITIONS)


def cpu_ms_for_changes(tap: Path, has_vpn: bool) -> tuple[float, float]:
    """The CPU time for ten seconds of two changes a second, with a full table and with an empty one."""
    with _Board(tap, _ROUTES, has_vpn) as full, _Board(tap, [], has_vpn) as empty:
        time.sleep(3)  # for the save of the state
        full_before, empty_before = full.cpu_s(), empty.cpu_s()
        for route in _ROUTES[::5000]:
            for in_full, in_empty in [("delete", "add"), ("add", "delete")]:
                full.network.ip(f"route {in_full} {route}")
                empty.network.ip(f"route {in_empty} {route}")
                time.sleep(0.5)
        return 1000 * (full.cpu_s() - full_before), 1000 * (empty.cpu_s() - empty_before)


def measure_routes(tap: Path, row: Callable[..., None], ratio: Callable[..., None]) -> None:
    measure = "CPU for route changes, 50,000 routes / none"
    if can_make_namespace():
        ratio(measure, *cpu_ms_for_changes(tap, has_vpn=False), "ms", 3)
        ratio("The same behind a VPN", *cpu_ms_for_changes(tap, has_vpn=True), "ms", 3)
    else:
        row(measure, "needs a network namespace")
