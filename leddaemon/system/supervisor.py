"""Tells systemd about readiness and status, feeds its watchdog, and uses its file descriptor store."""

import asyncio
import logging
import os
import time
from collections.abc import Sequence
from typing import Any

from leddaemon.service.lights import Lights
from leddaemon.text import printable

log = logging.getLogger(__name__)


class Supervisor:
    """Sends sd_notify messages. It does nothing if the daemon was not started by systemd."""

    def __init__(self) -> None:
        self.stored_descriptors: dict[str, int] = {}
        self._systemd: Any = None
        self._status = ""
        if "NOTIFY_SOCKET" not in os.environ:
            return
        try:
            import systemd.daemon
        except ImportError:
            log.warning("systemd will not hear that the daemon is ready; install systemd-python")
            return
        self._systemd = systemd.daemon
        self.stored_descriptors = {name: fd for fd, name in self._systemd.listen_fds_with_names().items()}

    def ready(self) -> None:
        self._notify("READY=1")

    def reloading(self) -> None:
        self._notify(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._notify("STOPPING=1")

    def report_status_of(self, lights: Lights) -> None:
        """Keeps the line that `systemctl status` shows up to date."""
        errors: dict[str, str] = {}

        def update() -> None:
            errors.clear()
            errors.update((name, led.error) for name, led in lights.leds.items() if led.error)
            count = len(lights.leds)
            summary = f"{count - len(errors)} of {count} LEDs available" if count else "No LED is configured"
            text = "; ".join([summary, *(f"{name}: {error}" for name, error in errors.items())][:3])
            if lights.config.skipped:
                text += f"; {lights.config.describe_skipped()}"
            if text != self._status:
                self._status = text
                self._notify(f"STATUS={printable(text)}")

        lights.reconfigured.listen(update)
        lights.led_changed.listen(lambda led: update() if led.error != errors.get(led.name, "") else None)

    def store(self, name: str, descriptor: int) -> None:
        """Has systemd keep a copy of a descriptor. The next daemon finds it in `stored_descriptors`."""
        self._notify(f"FDSTORE=1\nFDPOLL=0\nFDNAME={name}", [descriptor])

    def unstore(self, name: str) -> None:
        self._notify(f"FDSTOREREMOVE=1\nFDNAME={name}")

    def feed_watchdog(self) -> None:
        """Pings the watchdog from a repeating timer, so that systemd notices if the event loop is stuck."""
        limit_us, pid = os.environ.get("WATCHDOG_USEC", ""), os.environ.get("WATCHDOG_PID")
        if self._systemd and limit_us.isdecimal() and int(limit_us) and pid in (None, str(os.getpid())):
            self._notify("WATCHDOG=1")
            asyncio.get_running_loop().call_later(int(limit_us) / 2e6, self.feed_watchdog)

    def _notify(self, message: str, descriptors: Sequence[int] = ()) -> None:
        if self._systemd:
            try:
                self._systemd.notify(message, fds=descriptors)
            except OSError as error:
                log.warning("cannot tell systemd %s: %s", message, error.strerror)
