"""Finding the bus."""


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
