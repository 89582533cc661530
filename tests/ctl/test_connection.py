"""Finding the bus, and staying on it."""

from jeepney import DBusAddress, new_signal
from jeepney.io.blocking import open_dbus_connection

from leddaemon.ctl.client import Client
from tests.support.bus import until


def test_the_session_bus_and_address_lists_are_found_as_busctl_finds_them(
    leddctl, daemon, bus, monkeypatch, tmp_path
):
    assert leddctl("--bus", f"unix:path={tmp_path}/gone;autolaunch:;{bus.address}", "on").status == 0

    runtime_dir = tmp_path / "runtime"
    runtime_dir.mkdir()
    (runtime_dir / "bus").symlink_to(bus.address.removeprefix("unix:path=").partition(",")[0])
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(runtime_dir))
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS")
    monkeypatch.delenv("DISPLAY", raising=False)
    assert leddctl("--bus", "session", "brightness").out == "100%\n"


def test_a_signal_that_cannot_be_decoded_is_passed_over(bus):
    heard = []
    with Client(bus.address) as client, open_dbus_connection(bus.address) as other:
        client.bus.on_signal = heard.append
        client.ask_bus("AddMatch", "type='signal',interface='org.example'")
        for member, signature in (("Broken", b"h"), ("Whole", b"u")):
            signal = new_signal(DBusAddress("/", interface="org.example"), member, "u", (5,))
            # As an "h", the 5 is the index of a file descriptor that the message does not carry.
            other.sock.sendall(
                signal.serialise(serial=9).replace(b"\x01u\x00", b"\x01" + signature + b"\x00")
            )
        until(lambda: client.bus.wait(0) or any(signal.member == "Whole" for signal in heard))
    assert [signal.body for signal in heard if signal.sender == other.unique_name] == [(5,)]
