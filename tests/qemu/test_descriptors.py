"""The daemon's open files. On Debian 13 the bus sends a pidfd along with each caller's credentials."""

# machines: lean broker

from jeepney import DBusAddress, new_method_call
from jeepney.io.blocking import open_dbus_connection
from jeepney.wrappers import unwrap_msg

from tests.qemu.guest import bus
from tests.qemu.guest.service import RGB
from tests.qemu.guest.shell import PATIENCE_S, attempt, eventually

NOTIFICATIONS = DBusAddress(bus.ROOT, bus.NAME, f"{bus.NAME}.Notifications")


def call_as_a_new_caller(member, signature, *arguments):
    with open_dbus_connection("SYSTEM", auth_timeout=PATIENCE_S) as connection:
        call = new_method_call(NOTIFICATIONS, member, signature, arguments)
        return unwrap_msg(connection.send_and_get_reply(call, timeout=PATIENCE_S))


def notify_and_cancel():
    (id,) = call_as_a_new_caller("Notify", "sa{sv}", "solid", {"timeout_ms": ("u", 0)})
    call_as_a_new_caller("Cancel", "u", id)


def open_files(pid):
    """Named, so that a failure shows what has leaked."""
    return attempt("find", f"/proc/{pid}/fd", "-type", "l", "-printf", r"%l\n").stdout.splitlines()


def test_a_hundred_callers_leave_no_descriptor(service):
    service.add(**RGB)
    pid = service.pid
    eventually(bus.delay_locks)  # the lock is a descriptor too
    notify_and_cancel()
    before = open_files(pid)
    assert "/dev/i2c-0" in before
    for _ in range(50):
        notify_and_cancel()
    # A file that is being saved is open for a moment.
    eventually(lambda: open_files(pid), lambda now: len(now) <= len(before))
