"""The daemon's open files. On Debian 13 the bus sends a pidfd along with each caller's credentials."""

import os

from jeepney import DBusAddress, new_method_call
from jeepney.io.blocking import open_dbus_connection
from jeepney.wrappers import unwrap_msg

from tests.system.guest import bus
from tests.system.guest.service import RGB
from tests.system.guest.shell import PATIENCE_S, eventually

NOTIFICATIONS = DBusAddress(bus.ROOT, bus.NAME, f"{bus.NAME}.Notifications")


def call_as_a_new_caller(member, signature, *arguments):
    with open_dbus_connection("SYSTEM", auth_timeout=PATIENCE_S) as connection:
        call = new_method_call(NOTIFICATIONS, member, signature, arguments)
        return unwrap_msg(connection.send_and_get_reply(call, timeout=PATIENCE_S))


def notify_and_cancel():
    (id,) = call_as_a_new_caller("Notify", "sa{sv}", "solid", {"timeout_ms": ("u", 0)})
    call_as_a_new_caller("Cancel", "u", id)


def test_a_hundred_callers_leave_no_descriptor(service):
    service.add(**RGB)
    folder = f"/proc/{service.pid}/fd"
    eventually(bus.delay_locks)  # the lock is a descriptor too
    notify_and_cancel()
    before = len(os.listdir(folder))
    for _ in range(50):
        notify_and_cancel()
    # A file that is being saved is open for a moment.
    eventually(lambda: len(os.listdir(folder)), lambda count: count <= before)
