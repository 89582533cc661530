"""What people type: several LEDs, values in several words, no subcommand, and changes that cannot be seen."""

import shlex
import sys

import pytest

from leddaemon.ctl.commandline.parser import CommandLine, parse_arguments
from leddaemon.ctl.commandline.quantities import Level


@pytest.mark.parametrize(
    ("line", "key", "expected"),
    [
        ("color 255 136 0", "color", "#ff8800"),
        ("colour 255, 136, 0 --fade 1 s", "color", "#ff8800"),
        ("color --wait 0xff 0x88 0x00", "color", "#ff8800"),
        ("color light golden rod yellow", "color", "#fafad2"),
        ("color lime green", "color", "#32cd32"),
        ("notify blink --color lime green --timeout 1h 30m", "timeout", 5_400_000),
        ("color --fade 1s 00003d", "color", "#00003d"),  # and not a fade of a second and three days
        ("notify --color 255 0 0 blink", "pattern", "blink"),
        ("notify blink --colour=255 0 0 --count 2", "color", "#ff0000"),
        ("notify --color green yellow", "pattern", "yellow"),  # though greenyellow is a colour
        ("notify --step 255 0 0:1s --step off:2s", "step", [("#ff0000", 0, 1000), ("#000000", 0, 2000)]),
        ("notify --timeout 2 hours blink", "timeout", 7_200_000),
        ("notify blink -- echo 255 0 0 %", "command", ["echo", "255", "0", "0", "%"]),
        ("notify blink --tag %", "tag", "%"),
        ("brightness 12,5%", "level", Level(12.5, is_step=False)),
        ("brightness -0,5 %", "level", Level(-0.5, is_step=True)),
        ("color red --brightness 12,5", "brightness", 12.5),
        ("max-brightness 12,5 %", "percent", 12.5),
        ("-l a off --led b c", "leds", ["a", "b", "c"]),
        ("off -la -l=b --led=c=d", "leds", ["a", "b", "c=d"]),
        ("max-brightness .5", "percent", 0.5),
        ("notify blink --count 0x10", "count", 16),
        ("notify blink --timeout never", "timeout", 0),
        ("mute", "switch", "on"),
    ],
)
def test_values(line, key, expected):
    assert getattr(parse_arguments(CommandLine(line.split())), key) == expected


def test_a_new_option_of_notify_becomes_a_flag(shell):
    program = """if True:
        from leddaemon import values
        from leddaemon.light.options import OPTIONS, Kind, Option
        OPTIONS["start_after_ms"] = Option(Kind.DURATION, values.duration_ms, "wait first")
        OPTIONS["reverse"] = Option(Kind.SWITCH, values.boolean, "play it backwards")
        from leddaemon.ctl.cli import CommandLine, parse_arguments
        from leddaemon.ctl.subcommands.notify import _options
        for flags in "", "--start-after 2 s --reverse --priority 0":
            print(_options(parse_arguments(CommandLine(["notify", "blink", *flags.split()]))))
    """
    done = shell.run(sys.executable, "-c", program)
    assert done.stdout == "{}\n{'priority': 0, 'start_after_ms': 2000, 'reverse': True}\n", done.stderr


def test_choosing_leds(leddctl, daemon, bus, monkeypatch, tmp_path):
    def lit_after(line):
        assert leddctl(*line.split()) == (0, "", ""), line
        return " ".join(led["name"] for led in leddctl("status", "--all", "--json").json["leds"] if led["on"])

    assert lit_after("--all on") == "status power panel display keys act"
    assert lit_after("--led keys --led act off") == "status power panel display"
    assert lit_after("off -l p*") == "status display"
    assert lit_after("toggle status panel -l pan?l") == "panel display"  # named twice, toggled once
    assert lit_after("brightness 0 --all") == ""
    assert lit_after("color red --all") == "status"
    assert leddctl("brightness", "-l", "status", "-l", "keys").out == "status 100%\nkeys 0%\n"
    assert [led["name"] for led in leddctl("toggle", "-l", "s*", "--json").json] == ["status"]

    monkeypatch.setenv("LEDDCTL_LED", "kyes")
    for words in (["on"], ["notify", "blink"]):
        assert leddctl(*words).err.startswith('leddctl: LEDDCTL_LED: unknown LED "kyes"')
    monkeypatch.setenv("LEDDCTL_LED", "keys")
    monkeypatch.setenv("LEDDCTL_BUS", bus.address)
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    assert lit_after("toggle --fade 50ms --wait") == "keys" and not daemon.led("keys")["Fading"]
    assert lit_after("on -l act") == "keys act"
    assert lit_after("unmute") == "keys act"
    assert leddctl("--bus", "system").status == 69

    id = leddctl("notify", "code:4", "-l", "p*", "-l", "status", "--json").json["id"]
    assert {daemon.led(name)["Notification"] for name in ("status", "power", "panel")} == {id}
    assert [entry["id"] for entry in leddctl("status", "panel", "--json").json["notifications"]] == [id]
    assert leddctl("cancel", "all", "--json").json == {"cancelled": []}  # it is not on keys
    assert leddctl("cancel", "all", "-l", "panel", "--json").json == {"cancelled": [id]}
    id = leddctl("notify", "blink", "--all", "--json").json["id"]
    assert len(daemon.listed()[0]["leds"]) == 6
    assert leddctl("cancel", id, "--json").json == {"cancelled": [id]}


def test_a_line_without_a_subcommand_gets_the_line_to_type_and_changes_nothing(leddctl, daemon):
    before = leddctl("--json").json
    for typed, remedy in {
        "red": "did you mean: leddctl color red",
        "'#ff8000'": "did you mean: leddctl color '#ff8000'",
        "blink": "did you mean: leddctl notify blink",
        "code:4": "did you mean: leddctl notify code:4",
        "50%": "did you mean: leddctl brightness 50%",
        "-l keys -10%": "did you mean: leddctl brightness -10%",
        "stop": "did you mean: leddctl cancel --all",
        "colr blurple": 'did you mean "color"?',
        "--fade 1s color red": "--fade must come after its subcommand; see leddctl --help",
        "xyzzy": 'unknown subcommand "xyzzy"; see leddctl --help',
        "help xyzzy": 'unknown subcommand "xyzzy"; see leddctl --help',
    }.items():
        status, out, err = leddctl(*shlex.split(typed))
        assert (status, out) == (2, "") and err.endswith(f"{remedy}\n"), (typed, err)
    assert leddctl("list", "--json").json == before


def test_a_change_that_cannot_be_seen_says_why_and_its_remedy_works(leddctl, daemon, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    for set_up, change, cause in [
        (["notify solid --color blue", "notify solid --priority 9"], "color red", "notification 1 (solid)"),
        (
            ["notify solid --color blue --priority 150"],
            "notify solid --color red",
            "status: hidden by notification",
        ),
        (["cancel all", "off", "mute"], "notify solid --color red", "muted"),
        (["cancel all", "max-brightness 0"], "on", "capped at 0%"),
        (["off", "max-brightness 0"], "notify solid --color red", "capped at 0%"),
        (["cancel all", "max-brightness 20"], "brightness 100%", "capped at 20%"),
    ]:
        for line in set_up:
            assert leddctl(*line.split()).status == 0
        status, _, err = leddctl(*change.split(), on_terminal=True)
        assert status == 0 and cause in err and err.count("\n") == 1, (change, err)
        assert daemon.led().call("GetLight") != ["#ff0000"]
        assert leddctl(*err.rpartition(": leddctl ")[2].split(), on_terminal=True).err == ""
        assert daemon.led().call("GetLight") == ["#ff0000"], err

    for line in ("off", "color red", "notify blink -l keys", "brightness -1%"):
        assert leddctl(*line.split(), on_terminal=True).err == ""
    assert leddctl("color", "black") == (0, "", "")  # a script is told nothing
    err = leddctl("on", "--bus", daemon.bus.address, on_terminal=True).err
    assert "is black" in err and f"leddctl --bus {shlex.quote(daemon.bus.address)} color white" in err


FIRST_GUESSES = {
    "notify --for 5s": "leddctl notify blink --timeout 5s",
    "notify breathe --for=5s -l keys": "leddctl notify breathe --timeout 5s --led keys",
    "notify --times 3": "leddctl notify blink --count 3",
    "notify --step red:1s --times 3": "leddctl notify --step red:1s --count 3",
    "notify red": "leddctl notify blink --color red",
    "notify '#ff8000' --for 2 s": "leddctl notify blink --color '#ff8000' --timeout '2 s'",
    "notify status flash red": "leddctl notify flash --color red --led status",
    "brightness display 50%": "leddctl brightness 50% --led display",
    "brightness -10% keys --fade 1s": "leddctl brightness -10% --fade 1s --led keys",
    "color status red": "leddctl color red --led status",
    "on --brightness 50": "leddctl brightness 50",
    "on keys act --brightness 50": "leddctl brightness 50 --led keys --led act",
    "on --brightness 50 --color warm white": "leddctl color 'warm white' --brightness 50",
    "mute --for 1h": "leddctl mute; sleep 3600; leddctl unmute",
}


def test_a_refused_first_guess_shows_a_command_that_works(leddctl, daemon):
    for typed, meant in FIRST_GUESSES.items():
        before = leddctl("--json").json
        status, out, err = leddctl(*shlex.split(typed))
        assert (status, out) == (2, "") and err.endswith(f"; did you mean: {meant}\n"), (typed, err)
        assert leddctl("--json").json["leds"] == before["leds"] and not daemon.listed()
        for command in meant.split("; "):
            if command.startswith("leddctl"):
                assert leddctl(*shlex.split(command)[1:]).status == 0, command
        assert leddctl("cancel", "--all").status == leddctl("off", "--all").status == 0


def test_no_command_is_suggested_that_would_be_refused_too(leddctl, daemon):
    for typed in ("notify blnk", "notify blink --for soon", "color red blue", "brightness 5 0", "mute --for"):
        status, _, err = leddctl(*typed.split())
        assert status == 2 and "did you mean: " not in err, (typed, err)


def test_a_person_is_told_that_rgbw_white_is_black(leddctl, daemon):
    for line in ("color #000000ff", "notify blink --color #000000FF", "notify --step #000f:1s --step red:1s"):
        status, _, err = leddctl(*line.split(), on_terminal=True)
        assert status == 0 and "opaque black" in err and "white emitter" in " ".join(err.split()), line
        assert leddctl(*line.split()).err == ""
    for line in ("color black", "notify blink --tag #000000ff"):
        assert "opaque" not in leddctl(*line.split(), on_terminal=True).err
