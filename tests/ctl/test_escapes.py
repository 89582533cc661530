"""No caller's text may reach a terminal as anything but text."""

import json
import shutil

from leddaemon.ctl.output import terminal
from leddaemon.text import printable
from tests.support.bus import NOTIFICATIONS, ROOT_PATH, SERVICE, options
from tests.support.daemon import RGB

NASTY = "a\x1b[2J\x9b1m\x07\x7f\r\u202e\nb"


def is_clean(text):
    return text.replace("\n", "").isprintable()


def test_no_output_has_a_callers_control_characters(leddctl, shell, start_daemon):
    start_daemon(RGB + f'[patterns.own]\nlike = "solid"\ntag = {json.dumps(NASTY)}\n')
    program = shell.folder / "\x1b]0;x\x07"  # the kernel names a process after the file that it runs
    program.symlink_to(shutil.which("busctl"))
    call = (SERVICE, ROOT_PATH, NOTIFICATIONS, "Notify", "sa{sv}", "own", *map(str, options(tag=NASTY)))
    assert shell.run(program, "call", *call).returncode == 0

    (entry,) = leddctl("--json").json["notifications"]
    assert (entry["tag"], entry["program"]) == (NASTY, program.name)
    text = leddctl().out
    assert r"\x1b]0;x\x07[" in text and r"a\x1b[2J\x9b1m" in text and text.count("\n") == 6

    rules = shell.folder / "rules.toml"
    rules.write_text(f"[rules.a]\napp = {json.dumps(NASTY)}\n")
    for words in (
        ["status"],
        ["patterns"],
        ["desktop", "--check", "--rules", rules],
        ["desktop", "--check", "--rules", NASTY],
        [NASTY],
        [f"--{NASTY}"],
        [f"--json={NASTY}"],
        ["on", NASTY],
        ["on", "--led", NASTY],
        ["--bus", NASTY],
        ["color", NASTY],
        [f"code:{NASTY}"],
        ["cancel", f"no{NASTY}"],
        ["try", NASTY],
        ["notify", NASTY],
        ["notify", "blink", "--timeout", NASTY],
    ):
        for flags in ([], ["--json"]):
            _, out, err = leddctl(*flags, *words)
            assert is_clean(out + err) and ("x1b" in out + err or "u001b" in out), (words, out, err)

    for kind in ("bash", "zsh", "fish"):
        for line in ("leddctl notify ", "leddctl cancel --tag ", "leddctl cancel "):
            out = leddctl("__complete", kind, line).out
            assert out.startswith("words\n") and is_clean(out.replace("\t", ""))


def test_text_from_a_daemon_that_checks_less_is_safe_too(capsys):
    """Ours refuses such names for LEDs and patterns, so every way out is tried directly."""
    lines = terminal.table(["NAME"], [[NASTY], [terminal.Span(NASTY, terminal.BOLD)]])
    terminal.show(NASTY, *lines)
    terminal.show_json({NASTY: NASTY})
    terminal.warn(NASTY)
    terminal.prompt(NASTY)
    out, err = capsys.readouterr()
    assert is_clean(out + err) and (out.count("\n"), err.count("\n")) == (5, 1)
    terminal.redraw(lines)
    assert capsys.readouterr().out.count(printable(NASTY)) == 2
