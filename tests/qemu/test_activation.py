"""The service and the bus, on dbus-daemon in the first boot and on dbus-broker in the second."""

# machines: lean broker

from tests.qemu.guest.bus import Led
from tests.qemu.guest.service import DROP_IN, RGB, as_toml
from tests.qemu.guest.shell import eventually, run, write


def test_a_call_starts_the_service_and_is_carried_out(service, trace):
    service.systemctl("stop")
    write(DROP_IN, as_toml({"woken": RGB}))
    Led("woken").color("lime")
    assert trace.currents_ma() == [0, 30, 0]
    eventually(lambda: service.show("ActiveState"), "active")


def test_it_outlives_a_restart_of_the_bus(service, trace):
    service.add(**RGB).color("red")
    pid = service.pid
    trace.forget()
    run("systemctl", "restart", "dbus.service")
    service.await_successor(pid)
    eventually(trace.currents_ma, [30, 0, 0])
    assert 0x00 in trace.sent()
    assert service.logged("the bus has gone away")
    run("systemctl", "restart", "systemd-logind")  # it does not reconnect by itself
