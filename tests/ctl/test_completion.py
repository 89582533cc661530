"""Completion, typed into the real shells."""

import shutil

import pytest

from tests.support.bus import ROOT, until

SCRIPTS = ROOT / "leddaemon/ctl/completions"
AWKWARD_TAG = "odd:$(touch ran) 'x'"

# Each loads the completion and defines `typed`, which records the words of the line that it is put before.
_RECORD = "printf '%s\\n' \"$@\" >>typed"
SET_UP = {
    "bash": (["--norc", "-i"], f". {SCRIPTS}/leddctl.bash; typed() {{ {_RECORD}; }}"),
    "zsh": (
        ["-f", "-i"],
        f"bindkey -e; fpath=({SCRIPTS} $fpath); autoload compinit; compinit -uD; typed() {{ {_RECORD}; }}",
    ),
}


def test_candidates(leddctl, daemon, bus, monkeypatch, tmp_path):
    def offered(line, *word):
        return leddctl("__complete", "bash", line, *word).out.split("\n")[:-1]

    id = daemon.notify("blink", tag="a:b c")
    assert offered("leddctl --json m") == ["words", "mute", "max-brightness"]
    assert offered("leddctl --led p") == ["words", "power", "panel"]
    assert offered("leddctl on --led=k", "k") == ["words", "keys"]
    assert offered("leddctl notify --count 2 b") == ["words", "blink", "breathe"]
    assert offered("leddctl notify mo") == ["words", "morse:SOS"]
    assert offered("leddctl notify code:4", "4") == ["words", "4"]
    assert offered("leddctl colour -l status warm") == ["words", "warm-white"]
    assert offered("leddctl toggle keys -l pa") == offered("leddctl off keys pa") == ["words", "panel"]
    assert offered("leddctl on --fade-mode h") == ["words", "hardware"]
    assert offered("leddctl notify blink --t") == ["words", "--timeout", "--tag"]
    assert offered("leddctl notify blink b") == ["words"]
    assert offered("leddctl mute t") == ["words", "toggle"]
    assert offered("leddctl cancel 7 ") == ["words", str(id)]
    assert offered("leddctl cancel --tag a:", "") == ["words", r"b\ c"]
    assert offered("leddctl cancel --tag 'a", "a") == ["words", "a:b c"]
    assert offered("leddctl desktop --rules ") == ["files"]
    assert offered("leddctl notify blink -- ma") == ["command"]

    daemon.notify("blink", tag=AWKWARD_TAG)
    assert offered('leddctl cancel --tag "odd', "odd") == ["words"]  # in double quotes it would run

    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    assert leddctl("__complete", "bash", "leddctl --led ") == (0, "words\n", "")
    assert offered(f"leddctl --bus {bus.address} --led k") == ["words", "keys"]
    monkeypatch.setenv("LEDDCTL_BUS", bus.address)
    assert offered("leddctl --led k") == ["words", "keys"]


CASES = {
    "leddctl --led=ke": ["leddctl", "--led=keys"],
    "leddctl cancel --tag od": ["leddctl", "cancel", "--tag", AWKWARD_TAG],
    "leddctl desktop --rules my-ru": ["leddctl", "desktop", "--rules", "my-rules.toml"],
    "leddctl notify blink -- leddct": ["leddctl", "notify", "blink", "--", "leddctl"],
}


@pytest.mark.parametrize("name", SET_UP)
def test_tab_in_a_shell(shell, daemon, name):
    if name != "bash" and not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    daemon.notify("blink", tag=AWKWARD_TAG, timeout_ms=0)
    (shell.folder / "my-rules.toml").touch()
    record = shell.folder / "typed"
    flags, set_up = SET_UP[name]
    terminal = shell.start_in_terminal(name, *flags)
    terminal.type(f"{set_up}; PS1=ready$((6*7))\n")
    for prompts, (line, words) in enumerate(CASES.items()):
        until(lambda: terminal.text.count("ready42") > prompts)  # noqa: B023
        record.write_text("")
        terminal.type(f"{line}\t\x01typed \n")
        until(lambda: terminal.text and record.read_text().count("\n") >= len(words))  # noqa: B023
        assert record.read_text().splitlines() == words
    assert not (shell.folder / "ran").exists()


@pytest.mark.skipif(not shutil.which("fish"), reason="fish is not installed")
def test_fish(shell, daemon):
    daemon.notify("blink", tag=AWKWARD_TAG, timeout_ms=0)
    (shell.folder / "my-rules.toml").touch()
    script = f"source {SCRIPTS}/leddctl.fish; for line in $argv; complete -C $line | head -n 1; end"
    done = shell.run("fish", "--no-config", "-c", script, "--", *CASES)
    assert [line.split("\t")[0] for line in done.stdout.splitlines()] == [w[-1] for w in CASES.values()]
    assert done.stderr == ""
