"""A network namespace of our own, in which links and routes may change. No link leads out of it."""

import os
import subprocess
import sys
from contextlib import ExitStack

_UNSHARE = ["unshare", "--map-root-user", "--net"]
_OPEN_TUNNEL = """
import fcntl, os, struct, sys
TUNSETIFF, IFF_TUN_NO_PI = 0x400454CA, 0x1001
fcntl.ioctl(os.open("/dev/net/tun", os.O_RDWR), TUNSETIFF, struct.pack("16sH22x", b"tun0", IFF_TUN_NO_PI))
print(flush=True)
sys.stdin.read()
"""


def can_make_namespace():
    """Whether this machine allows a namespace with a veth pair and a tunnel in it."""
    command = [*_UNSHARE, "sh", "-ec", "ip link add type veth; ip tuntap add mode tun"]
    return subprocess.run(command, capture_output=True).returncode == 0


def many_routes(count):
    """Distinct routes through the gateway of eth0, as `ip route` takes them."""
    return [f"10.{n >> 8}.{n & 255}.0/24 via 192.0.2.1" for n in range(count)]


class Namespace(ExitStack):
    """It starts with eth0, which has carrier and the address 192.0.2.2. The cable's other end is `modem`."""

    def __init__(self):
        super().__init__()
        holder = self._start(*_UNSHARE, "sh", "-c", "echo; exec cat")
        self._as_root = ["nsenter", f"--target={holder.pid}", "--user", "--net", "--preserve-credentials"]
        # A command after this prefix runs inside with our own user id, which the bus insists on.
        self.prefix = [*self._as_root, "unshare", f"--map-user={os.getuid()}"]
        self.ip("link add eth0 type veth peer name modem", "link set eth0 up", "link set modem up")
        self.ip("address add 192.0.2.2/24 dev eth0")

    def ip(self, *commands):
        subprocess.run(
            [*self._as_root, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True
        )

    def open_tunnel(self):
        """Creates tun0, which lasts until the standard input of the returned process is closed."""
        process = self._start(*self._as_root, sys.executable, "-c", _OPEN_TUNNEL)
        self.ip("link set tun0 up")
        return process

    def _start(self, *command):
        """Starts a process that prints a line when it is ready, and ends when its input does."""
        process = self.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        assert process.stdout.readline(), "the process did not start"
        return process
