"""The subcommands that return at once, against the real daemon. busctl is the witness."""

import os
import re
import signal
import sys

import pytest

from leddaemon import __version__
from leddaemon.ctl.snapshot import LedState
from tests.support.daemon import RGB

NOBODY = 65534


def test_color_brightness_on_and_off(leddctl, daemon):
    led = daemon.led()
    assert leddctl("color", "orange", "--brightness", "40") == (0, "", "")
    assert (led["Color"], led["Brightness"], led["On"]) == ("#ffa500", 40, True)
    assert (leddctl("color").out, leddctl("brightness").out) == ("#ffa500\n", "40%\n")
    for words, expected in [
        (["+10%"], 50),
        (["10%-"], 40),
        (["-10%"], 30),
        (["--", "-5"], 25),
        (["80%"], 80),
    ]:
        assert leddctl("brightness", *words).status == 0
        assert led["Brightness"] == expected
    leddctl("off")
    assert (led["On"], leddctl("brightness").out) == (False, "0%\n")
    assert leddctl("on", "--json").json["brightness"] == 80

    assert leddctl("color", "blue", "--fade", "1h", "--json").json["fading"]
    for words in (["color", "red"], ["brightness", "+20%"]):
        ended = leddctl(*words, "--fade", "150ms", "--wait", "--json").json
        assert not ended["fading"]
    assert ended["light"] == "#ff0000"

    assert {entry["on"] for entry in leddctl("on", "--all", "--json").json} == {True}
    assert leddctl("resync", "--all") == (0, "", "")
    leddctl("--led", "keys", "off")
    leddctl("off", "--led=panel")
    assert [entry["name"] for entry in leddctl("--json").json["leds"] if not entry["on"]] == ["panel", "keys"]


def test_mistakes_name_their_cause_and_change_nothing(leddctl, daemon):
    before = leddctl("--json").json
    for line, cause in {
        "colr": 'unknown subcommand "colr"; did you mean "color"?',
        "color 300 0 0": 'bad colour "300 0 0"',
        "color red --fade-mode soft": "use one of: auto, hardware, software",
        "brightness +1% --fade-mode software": "leave out --fade-mode",
        "toggle --fade-mode software": "--fade-mode does not apply to toggle; see leddctl toggle --help",
        "mute --timeout 1h": "--timeout does not apply to mute",
        "on -l keys -l stats": 'unknown LED "stats"',
        "on -l keys -l x*": 'no LED matches "x*"',
        "identify --all": "one LED at a time",
        "notify code:x": "code:",
        "color red --fad 1s": 'did you mean "--fade"?',
        "color --fad 1s red": 'unknown flag "--fad"; did you mean "--fade"?',
        "color red --fade": "--fade needs a value",
        "on --wait=no": "--wait takes no value",
        "color red blue": 'unexpected argument "blue"',
        "color blurple": 'unknown colour "blurple"',
        "color red --fade 500": '--fade: "500" needs a unit',
        "color red --fade 2h": "over the limit of one hour",
        "color red --brightness 101": '--brightness: "101" is not a percentage',
        "color --fade 1s": "quote one that starts with #",
        "brightness +10%-": "is not a brightness",
        "on --led stats": 'unknown LED "stats"; did you mean "status"?',
        "on --led=": "--led: it is empty",
        "on --all --led keys": "either --all or --led",
        "notify": "either a pattern or --step",
        "notify blnk": 'did you mean "blink"?',
        "notify blink --priority 256": "--priority: 256 is not between 0 and 255",
        "notify blink --period 10ms": "under the limit of 40 ms",
        "notify --step red:10ms": "under the limit of 40 ms",
        "notify --step red": "is not a step",
        "notify blink --": "a command must follow",
        "notify blink --wait -- true": "either --wait or a command",
        "cancel": "either ids or names, --tag TAG or --all",
        "cancel 1 --all": "either ids or names, --tag TAG or --all",
        "cancel --all --led stats": "unknown LED",
        "mute of": 'did you mean "off"?',
        "mute --led keys": "applies to all LEDs",
        "patterns blink nothing": 'unknown pattern "nothing"',
        "watch --led stats": "unknown LED",
    }.items():
        status, out, err = leddctl(*line.split())
        assert (status, out) == (2, "") and cause in err and err.count("\n") == 1, (line, err)
    for leds in ("-l keys", "-l status -l keys", "-l p*"):
        refused = leddctl("color", "red", *leds.split())
        assert refused.status == 1 and "has one colour" in refused.err
    assert leddctl("--json").json == before


def test_notify_cancel_and_mute(leddctl, daemon):
    flags = "--color red --brightness 100 --priority 7 --timeout 1h --tag a --led status"
    first = int(leddctl("notify", "solid", *flags.split()).out)
    (entry,) = daemon.listed()
    assert (entry["id"], entry["priority"], entry["tag"], entry["bind"]) == (first, 7, "a", False)
    assert 3_000_000 < entry["remaining_ms"] <= 3_600_000
    assert daemon.led().call("GetLight") == ["#ff0000"]

    second = leddctl("notify", "--step", "blue:1h", "--step", "red:1h:1h", "--count", "2", "--json").json[
        "id"
    ]
    assert daemon.led().call("GetLight") == ["#0000ff"]
    assert 5 * 3_600_000 < daemon.listed()[1]["remaining_ms"] <= 6 * 3_600_000
    on_keys = daemon.notify("blink", led="keys")
    daemon.notify("blink")

    for words, muted in [([], True), (["toggle"], False), (["toggle"], True), (["off"], False)]:
        assert leddctl("mute", *words, "--json").json == {"muted": muted}
        assert daemon.manager["Muted"] is muted
    leddctl("max-brightness", "20%")
    assert (daemon.manager["MaxBrightness"], leddctl("max-brightness").out) == (20, "20%\n")

    assert leddctl("cancel", "--tag", "a", "--json").json == {"cancelled": [first]}
    assert leddctl("cancel", first, second, "--json").json == {"cancelled": [second]}
    assert leddctl("cancel", "--all", "--led", "keys", "--json").json == {"cancelled": [on_keys]}
    assert len(daemon.listed()) == 1
    assert leddctl("cancel", "--all") == (0, "", "")
    assert (daemon.listed(), daemon.led()["On"]) == ([], False)


def test_status(leddctl, daemon, monkeypatch):
    leddctl("on", "--all")
    leddctl("color", "red")
    leddctl("notify", "blink", "--led", "power", "--tag", "日本", "--timeout", "90min")
    daemon.notify("solid", led="power", priority=200, timeout_ms=0, tag="top")
    leddctl("mute")
    monkeypatch.setenv("COLUMNS", "120")
    text = leddctl().out
    for line in (
        r"status +### +#ff0000 100% +ncp5623b +30\.0 \+ 0\.0 \+ 0\.0 mA +ok",
        r"panel .* ncp5008 +[\d.]+ mA inductor peak +ok",
        r"display .* ncp5009 +up to [\d.]+ mA inductor peak +ok",
        r"act .* sysfs +- +ok",
        r"status, power, panel, display, keys, act: muted below priority 200; to undo: leddctl unmute",
        r"2 +power +solid +200 +showing +no end +busctl\[\d+\] \(\S+\) +top\n"
        rf"1 +power +blink +100 +muted +1h \d\dmin +.*\[{os.getpid()}\] .* 日本",
    ):
        assert re.search(f"^{line}$", text, re.MULTILINE), (line, text)
    assert "power" not in leddctl("--led", "status").out

    monkeypatch.delenv("COLUMNS")
    leddctl("brightness", "99.5%", "--all", "--fade", "1h")
    leddctl("notify", "heartbeat", "-l", "p*", "-l", "display", "--tag", "desktop:mail:normal")
    leddctl("notify", "morse:SOS SOS SOS", "--all", "--tag", "failed:systemd-networkd-wait-online")
    text = leddctl().out
    assert max(map(len, text.splitlines())) <= 80, text
    for kept in ("desktop:mail:normal", "power,panel,display", "(all)", "inductor peak", "busctl["):
        assert kept in text
    leddctl("cancel", 4)
    leddctl("brightness", "100%")

    monkeypatch.setenv("FORCE_COLOR", "1")
    assert "\x1b[48;5;196m" in leddctl().out
    leddctl("color", "blue", "--brightness", "3%")
    assert "\x1b[48;5;17m" in leddctl().out  # the dimmest blue, and not black
    leddctl("color", "red", "--brightness", "100%")
    monkeypatch.setenv("COLORTERM", "truecolor")
    assert "\x1b[48;2;255;0;0m" in leddctl().out
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in leddctl().out


def test_patterns_are_drawn_over_time(leddctl, start_daemon, monkeypatch):
    slow = '[patterns.slow]\nlike = "blink"\nperiod_ms = 60000\ncolor = "blue"\nbind = true\n'
    daemon = start_daemon(RGB + slow)
    strips = dict(re.findall(r"^(\S+) +\|(.*)\|", leddctl("patterns").out, re.MULTILINE))
    assert list(strips) == [*daemon.notifications["Patterns"], "code:4", "morse:SOS"]
    assert re.findall("#+", strips["code:4"]) == ["##"] * 4
    assert strips["morse:SOS"].rstrip("_") == "#_#_#___###_###_###___#_#_#"
    rows = re.findall(r"\|(.*)\|", leddctl("patterns", "code:9-3").out)
    assert len(rows) > 1 and re.findall("#+", "".join(rows)) == ["##"] * 12
    assert strips["blink"] == "#####_____" * 4
    assert strips["slow"] == "#" * 20 + "_" * 20
    assert strips["flash"] == "##" + "_" * 38
    assert re.fullmatch(r"\.+:+-+=+\++\*+#+\*+\++=+-+:+\.+_+", strips["breathe"])
    assert leddctl("patterns", "slow", "--json").json[0]["steps"] == [
        {"color": "#0000ff", "fade_ms": 0, "hold_ms": 30000},
        {"color": "#000000", "fade_ms": 0, "hold_ms": 30000},
    ]
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert leddctl("patterns", "slow").out.count("\x1b[48;5;21m") == 20

    leddctl("notify", "slow")
    assert [entry["bind"] for entry in daemon.listed()] == [False]  # or it would have ended with leddctl


@pytest.mark.parametrize(
    "line", ["notify blink --wait --timeout 1ms", "notify flash --wait", "try --for 50ms"]
)
def test_waiting_for_a_dead_led_fails(leddctl, start_daemon, line):
    config = '[leds.gone]\nchip = "sysfs"\nname = "leddctl-test-absent"\n'
    start_daemon(config + '[indicators.hot]\nwhen.file = "/"\npattern = "solid"\n', simulate=False)
    status, _, err = leddctl(*line.split())
    assert status == 74 and "gone: " in err and "leddctl-test-absent" in err


def test_broken_hardware(leddctl, start_daemon):
    start_daemon('[leds.gone]\nchip = "sysfs"\nname = "leddctl-test-absent"\n', simulate=False)
    changed = leddctl("on")
    assert changed.status == 74 and "leddctl-test-absent" in changed.err and "is kept" in changed.err
    status = leddctl()
    assert status.status == 74 and re.search(r"unavailable\n\ngone: .*leddctl-test-absent", status.out)
    assert leddctl("identify").status == 74
    assert "leddctl-test-absent" in leddctl("notify", "blink", on_terminal=True).err
    assert re.search(r"blink +100 +dark", leddctl().out)


def test_no_led(leddctl, start_daemon):
    start_daemon("")
    assert leddctl().status == 0 and "No LED is configured" in leddctl().out
    assert (leddctl("status", "--all").status, leddctl("try").status) == (0, 1)
    assert leddctl("on") == (1, "", "leddctl: no LED is configured; add one to /etc/leddaemon/config.toml\n")


def test_absent_daemon_or_bus(leddctl, bus):
    for words, remedy in [
        ([], "sudo systemctl start leddaemon"),
        (["watch"], "sudo systemctl start leddaemon"),
        (["notify", "blink", "--wait"], "sudo systemctl start leddaemon"),
        (["--bus", bus.address, "on"], f"leddaemon --bus {bus.address}"),
        (["on", "--bus", "session"], "cannot connect to the session bus"),
    ]:
        status, out, err = leddctl(*words)
        assert (status, out) == (69, "") and remedy in err
    assert leddctl("--version") == leddctl("on", "--version") == (0, f"leddctl {__version__}\n", "")
    assert "--fade TIME" in leddctl("help", "color").out


def test_a_daemon_from_before_an_upgrade_is_named_as_such(leddctl, daemon, monkeypatch):
    monkeypatch.setattr(LedState, "_fields", (*LedState._fields, "later"))  # a property that it lacks
    status, _, err = leddctl("status")
    assert status == 1 and err.endswith("too old for this; run: sudo systemctl restart leddaemon\n")


def test_hung_daemon(leddctl, daemon, monkeypatch):
    monkeypatch.setattr("leddaemon.ctl.client.CALL_TIMEOUT_S", 0.05)
    daemon.process.send_signal(signal.SIGSTOP)
    assert leddctl() == (69, "", "leddctl: leddaemon does not answer; see `systemctl status leddaemon`\n")

    monkeypatch.setattr("leddaemon.ctl.subcommands.notify_command.DAEMON_TIMEOUT_S", 0.05)
    monkeypatch.setattr(
        "leddaemon.ctl.subcommands.notify_command.run_child", lambda command, while_running: 7
    )
    status, _, err = leddctl("notify", "blink", "--", "make")
    assert status == 7 and "runs without the LED: leddaemon does not answer" in err and err.count("\n") == 1


@pytest.mark.skipif(os.getuid() != 0, reason="only root can act as another user")
def test_access(shell, daemon):
    def as_nobody(*words, groups=()):
        # The imports come first: this user may have no right to read Python or the source tree.
        program = (
            "import grp, os, sys, leddaemon.ctl.cli\n"
            "from leddaemon.ctl.subcommands import cancel, reload, set_light\n"
            f"os.setgroups([grp.getgrnam(name).gr_gid for name in {groups}])\n"
            f"os.setgid({NOBODY}); os.setuid({NOBODY}); sys.exit(leddaemon.ctl.cli.main())"
        )
        uncovered = ("env", "-u", "COVERAGE_PROCESS_CONFIG")  # nor may it write a file of coverage
        return shell.run(*uncovered, sys.executable, "-c", program, *map(str, words))

    looked = as_nobody("brightness")
    assert (looked.stderr, looked.stdout) == ("", "0%\n")
    denied = as_nobody("on")
    assert denied.returncode == 77 and "sudo adduser nobody leddaemon" in denied.stderr

    denied = as_nobody("reload", groups=["video"])
    assert denied.returncode == 77 and "sudo leddctl reload" in denied.stderr

    roots = daemon.notify("blink")
    foreign = as_nobody("cancel", roots, groups=["video"])
    assert foreign.returncode == 77 and f"notification {roots} belongs to root" in foreign.stderr
    assert len(daemon.listed()) == 1


def test_a_short_subcommand_imports_nothing_heavy(shell, daemon):
    # -S, since the hook of an editable install imports some of these itself.
    program = (
        f"import sys; sys.path += {sys.path}; from leddaemon.ctl.cli import run\n"
        "for line in 'brightness +1%', 'toggle -l keys --fade 1s', 'off', 'mute':\n"
        "    assert run(line.split()) == 0\n"
        "print(*sys.modules)"
    )
    done = shell.run(sys.executable, "-S", "-c", program)
    imported = set(done.stdout.split())
    heavy = "asyncio dbus_next json logging shutil pathlib dataclasses inspect difflib threading webcolors"
    assert "jeepney" in imported, done.stderr
    assert imported & {*heavy.split(), "argparse", "leddaemon.light", "leddaemon.ctl.output.hints"} == set()
