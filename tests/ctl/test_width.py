"""Everything that leddctl prints for a person fits a terminal of 80 columns."""

import shlex

import pytest

from leddaemon.ctl.subcommands import SUBCOMMANDS
from tests.support.bus import until
from tests.support.daemon import RGB

BOARD = """
[leds.keyboard-backlight]
chip = "ncp5009"
mode = "local"
pwm = "pwmchip0:1"
[indicators.backup-has-failed-again]
when.file = "/"
pattern = "code:2-3"
[indicators.night-mode-for-the-bedroom]
when.file = "/"
leds = ["status", "keyboard-backlight"]
mute = true
max_brightness = 20
"""
RULES = '[rules.chat]\napp = ["signal", "telegram*", "element"]\npattern = "breathe"\ntimeout = "2h"\n'


def too_wide(outcome):
    assert outcome.out or outcome.err
    return [line for line in (outcome.out + outcome.err).splitlines() if len(line) > 80]


@pytest.mark.parametrize("subcommand", ["help", *SUBCOMMANDS])
def test_help(leddctl, subcommand):
    assert too_wide(leddctl(subcommand, "--help")) == []


def test_tables_hints_and_errors(leddctl, start_daemon, tmp_path):
    until(start_daemon(RGB + BOARD).listed)
    (tmp_path / "rules.toml").write_text(RULES)
    for line in (
        "notify blink --all --tag a-long-tag-name-of-a-backup-job",
        "status",
        "indicators",
        "patterns",
        "try --for 1ms",
        f"desktop --check --rules {tmp_path}/rules.toml",
        "color '#000000ff'",
        "color 1,2",
        "cancel --all",
        "cancel nothing",
    ):
        assert too_wide(leddctl(*shlex.split(line), on_terminal=True)) == [], line


def test_a_command_to_type_is_not_broken_and_a_log_gets_one_line(leddctl):
    error = "leddctl: --for does not apply to mute; did you mean:"
    command = "leddctl mute; sleep 3600; leddctl unmute"
    assert leddctl("mute", "--for", "1h", on_terminal=True).err == f"{error}\n  {command}\n"
    assert leddctl("mute", "--for", "1h").err == f"{error} {command}\n"
