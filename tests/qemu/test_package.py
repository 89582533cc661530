"""The life of the .deb."""

from tests.qemu.guest.board import shared_with_daemon
from tests.qemu.guest.bus import Led, manager
from tests.qemu.guest.service import CONFIG, PACKAGE, RGB, RUNTIME, STATE, Service, as_toml
from tests.qemu.guest.shell import JOB, eventually, read, run, write


def test_install_upgrade_remove_and_purge(bare_machine, trace):
    service = Service()
    run("apt-get", "install", "--yes", PACKAGE)
    assert [service.show(name) for name in ("ActiveState", "UnitFileState")] == ["active", "enabled"]
    assert (service.show("NRestarts"), manager.get("Leds"), shared_with_daemon()) == ("0", [], {True})

    edited = f"{read(CONFIG)}\n{as_toml({'status': RGB})}"
    write(CONFIG, edited)
    service.systemctl("reload")
    run("leddctl", "color", "red")
    eventually(trace.currents_ma, [30, 0, 0])

    pid = service.pid
    run("dpkg", "--install", JOB / "newer.deb")
    assert service.pid not in (0, pid)
    assert (read(CONFIG), Led("status").get("Color")) == (edited, "#ff0000")
    eventually(trace.currents_ma, [30, 0, 0])

    run("dpkg", "--remove", "leddaemon")
    assert (service.pid, trace.chip().is_shut_down, shared_with_daemon()) == (0, True, {False})
    assert (read(CONFIG), "#ff0000" in read(STATE)) == (edited, True)

    run("dpkg", "--purge", "leddaemon")
    assert [folder for folder in (CONFIG.parent, STATE.parent, RUNTIME) if folder.exists()] == []
    assert run("find", "/etc/systemd", "/usr/lib/python3/dist-packages", "-name", "led[dc]*") == ""


def test_the_commented_configuration_is_valid_once_uncommented(package, tmp_path):
    lines = [line[1:] for line in read(CONFIG).splitlines() if line[1:2] not in ("", " ", "#")]
    write(tmp_path / "config.toml", "\n".join(lines))
    report = run("leddaemon", "--check", "--config", tmp_path / "config.toml").splitlines()
    assert {"status", "panel", "keys", "act"} <= {line.partition(":")[0] for line in report}
    assert report[-1] == "The configuration is valid."


def test_it_brings_its_manuals_and_completions(package):
    wanted = [
        "man8/leddaemon.8.gz",
        "man5/leddaemon.toml.5.gz",
        "man1/leddctl.1.gz",
        "bash-completion/completions/leddctl",
        "zsh/vendor-completions/_leddctl",
        "fish/vendor_completions.d/leddctl.fish",
        "systemd/user/leddctl-desktop.service",
    ]
    files = run("dpkg", "--listfiles", "leddaemon").splitlines()
    assert [name for name in wanted if not any(file.endswith(name) for file in files)] == []
