"""Keeps one snapshot of the network for all conditions, and reads it again only when a change may matter."""

import asyncio
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from leddaemon.sources import netlink
from leddaemon.sources.polling import in_a_thread

SETTLE_S = 0.1  # changes come in bursts, as when a route is deleted and added again
_MAX_REPEATS = 2
_MAX_DATAGRAMS_AT_ONCE = 1000  # so that a flood of changes cannot hold up the event loop


class NetworkMonitor:
    """Receives the kernel's announcements for as long as it has a listener."""

    def __init__(self) -> None:
        self._listeners: list[Callable[[], None]] = []
        self._announcements = bytearray()  # those that have not been applied to the snapshot yet
        self._has_lost_announcements = False

    @contextmanager
    def listening(self, on_change: Callable[[], None]) -> Iterator[None]:
        """Within the block, calls `on_change` whenever snapshot() may have a new result."""
        if not self._listeners:
            self._open()
        self._listeners.append(on_change)
        try:
            yield
        finally:
            self._listeners.remove(on_change)
            if not self._listeners:
                self._close()

    async def snapshot(self) -> netlink.Network:
        """Returns the current snapshot to a listener, after any reading under way. May raise OSError."""
        return await asyncio.shield(self._reading)

    def _open(self) -> None:
        self._socket = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        try:
            self._socket.setblocking(False)
            self._socket.bind((0, netlink.GROUPS))
        except OSError:
            self._socket.close()
            raise
        asyncio.get_running_loop().add_reader(self._socket, self._on_readable)
        self._start_reading(0)

    def _close(self) -> None:
        self._reading.cancel()
        asyncio.get_running_loop().remove_reader(self._socket)
        self._socket.close()

    def _start_reading(self, delay_s: float) -> None:
        self._reading = asyncio.create_task(self._read(delay_s))
        self._reading.add_done_callback(lambda _: self._apply_announcements())
        for on_change in self._listeners:
            on_change()

    async def _read(self, delay_s: float) -> netlink.Network:
        await asyncio.sleep(delay_s)
        self._announcements.clear()
        self._has_lost_announcements = False
        network = await in_a_thread(netlink.read_network)
        # The kernel can skip IPv6 routes in a dump while others are being removed, and does not say so. No
        # announcement would correct that, so the routes of several readings are combined.
        for _ in range(_MAX_REPEATS if netlink.removes_ipv6_route(bytes(self._announcements)) else 0):
            again = await in_a_thread(netlink.read_network)
            network.default_routes.update(again.default_routes)
            network.gateway_routes.update(again.gateway_routes)
        return network

    def _on_readable(self) -> None:
        for _ in range(_MAX_DATAGRAMS_AT_ONCE):
            try:
                self._announcements += self._socket.recv(netlink.RECEIVE_BYTES)
            except BlockingIOError:
                break
            except OSError:  # ENOBUFS says that the socket's buffer has overflowed
                self._has_lost_announcements = True
        self._apply_announcements()

    def _apply_announcements(self) -> None:
        """Starts a reading if one is needed. What arrives during a reading is kept until that has ended."""
        reading = self._reading
        if not reading.done() or reading.cancelled() or reading.exception() or not self._listeners:
            return
        announcements = bytes(self._announcements)
        self._announcements.clear()
        if self._has_lost_announcements or not netlink.apply_changes(reading.result(), announcements):
            self._start_reading(SETTLE_S)
