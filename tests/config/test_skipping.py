"""The daemon starts without a wrong indicator or pattern, says so, and stays strict everywhere else."""

import signal
import subprocess

import pytest

from leddaemon.config.indicators import MAX_INDICATORS
from leddaemon.config.load import load_config
from leddaemon.errors import ConfigError
from leddaemon.light.pattern import BUILT_IN
from leddaemon.system.supervisor import Supervisor
from tests.indicators.support import World, await_active, indicator
from tests.support.bus import CallError
from tests.support.daemon import RGB
from tests.support.virtual import config_of

ALWAYS = 'when.time = "00:00-24:00"'
GOOD = RGB + indicator("good", ALWAYS, 'pattern = "error"')
MISSPELT = indicator("app", ALWAYS, 'pattern = "solid"', 'colour = "red"')


@pytest.fixture
def drop_in(tmp_path):
    (tmp_path / "config.d").mkdir()
    return tmp_path / "config.d/app.toml"


@pytest.fixture
def load(tmp_path, drop_in):
    """Loads GOOD with a drop-in file as the start does, after checking that a strict load refuses it."""

    def load(text, main=GOOD):
        (tmp_path / "config.toml").write_text(main)
        drop_in.write_text(text)
        with pytest.raises(ConfigError):
            load_config(tmp_path / "config.toml")
        return load_config(tmp_path / "config.toml", skip_mistakes=True)

    return load


@pytest.mark.parametrize(
    ("text", "name", "problem"),
    [
        (MISSPELT, "app", 'app.toml: indicators.app.colour: unknown key; did you mean "color"?'),
        (indicator("app", ALWAYS, 'pattern = "solid"', 'led = "nope"'), "app", '"nope"'),
        (indicator("app", 'when.netwrk = "local"', ALWAYS, "mute = true"), "app", "unknown key"),
        (indicator("app", ALWAYS, 'pattern = "blnk"'), "app", 'unknown pattern "blnk"'),
        ("[[indicators.app]]", "app", "not a table"),
        ('[indicators."a\\u0000"]', '"a\\x00"', "indicators."),
        ('[patterns.own]\nlike = "blink"\nperiod = 1', 'pattern "own"', "unknown key"),
        ("[indicator.app]\nmute = true", 'section "indicator"', 'did you mean "indicators"?'),
        ("[Patterns.own]", 'section "Patterns"', 'did you mean "patterns"?'),
        ("[[indicators]]", 'section "indicators"', "not a section"),
    ],
)
def test_the_wrong_part_is_skipped_and_the_rest_is_kept(load, text, name, problem):
    config = load(text)
    assert (list(config.leds), list(config.indicators), config.patterns) == (["status"], ["good"], BUILT_IN)
    assert list(config.skipped) == [name]
    assert problem in config.skipped[name][0]


@pytest.mark.parametrize(
    "text",
    [
        "[indicators.app\n",
        "[leds.status]\nmax_mA = 5",
        "[led.status]\nmax_ma = 5",
        "max_ma = 5",
        "[lights.a]",
    ],
)
def test_what_may_hide_a_current_limit_stops_the_start_and_all_mistakes_are_named(load, text):
    with pytest.raises(ConfigError) as error:
        load(text, main=GOOD + MISSPELT)
    assert "app.toml" in str(error.value) and "colour" in str(error.value)


def test_whatever_uses_a_wrong_pattern_is_skipped_with_it(load):
    patterns = (
        '[patterns.a]\nlike = "blink"\nprio = 1\n[patterns.b]\nlike = "a"\n[patterns.c]\nlike = "blink"\n'
    )
    config = load(patterns + "".join(indicator(name, ALWAYS, f'pattern = "{name}"') for name in "abc"))
    assert list(config.indicators) == ["good", "c"]
    assert config.patterns.keys() - BUILT_IN.keys() == {"c"}
    assert list(config.skipped) == ['pattern "a"', 'pattern "b"', "a", "b"]
    assert config.skipped["b"][0].endswith('indicators.b.pattern: the pattern "b" is skipped')


@pytest.mark.parametrize("mistake", ['like = "solid"\nled = "nope"', 'like = "own"'])
def test_the_built_in_pattern_stands_in_for_a_wrong_replacement(load, mistake):
    config = load(f'[patterns.own]\nlike = "solid"\nprio = 1\n[patterns.error]\n{mistake}')
    assert config.patterns == BUILT_IN
    assert config.indicators == config_of(GOOD).indicators
    assert config.skipped['pattern "error"'][-1] == 'the built-in pattern "error" is used instead'


def test_the_indicators_over_the_limit_are_skipped(load):
    config = load("".join(indicator(f"n{n}", ALWAYS, "mute = true") for n in range(1, 300)))
    assert list(config.indicators) == ["good", *(f"n{n}" for n in range(1, MAX_INDICATORS))]
    assert list(config.skipped) == ["n256"]
    assert "all that follow it are skipped" in config.skipped["n256"][-1]


def test_a_skipped_indicator_ends_and_forgets_its_acknowledgement(load):
    """Nothing watches its conditions while it is skipped, so the alarm may be a new one afterwards."""
    main = RGB + "".join(indicator(name, 'when.network = "offline"', 'pattern = "error"') for name in "abc")
    with World(main, {"network": "offline"}) as world:
        world.acknowledge("a")
        world.acknowledge("c")
        world.config = load("[indicators.a]\nprio = 1\n[indicators.b]\nprio = 1", main)
        world.restart()
        assert world.playing() == {}
        world.reload(main)
        assert world.playing().keys() == {"a", "b"}


def test_systemd_is_told_what_is_skipped_until_a_reload_succeeds(load, monkeypatch):
    messages = []
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    monkeypatch.setattr(Supervisor, "_notify", lambda _self, message: messages.append(message))
    with World(RGB) as world:
        Supervisor().report_status_of(world.lights)
        world.run(world.service.reload(load(MISSPELT)))
        world.reload(GOOD)
    available = "STATUS=1 of 1 LEDs available"
    assert messages == [f"{available}; skipped because of mistakes: app", available]


def test_the_real_daemon_starts_and_reports_what_it_skipped_but_a_reload_is_strict(start_daemon, drop_in):
    drop_in.write_text(MISSPELT)
    daemon = start_daemon(GOOD)
    await_active(daemon, "good")
    assert "indicators.app.colour: unknown key" in daemon.log
    assert "skipped because of mistakes: app; correct that, and reload" in daemon.log
    with pytest.raises(CallError, match="colour"):
        daemon.manager.call("Reload")
    drop_in.write_text(MISSPELT.replace("colour", "color"))
    daemon.manager.call("Reload")
    await_active(daemon, "good", "app")


def test_clean_up_and_halt_accept_what_the_start_accepted_but_check_does_not(start_daemon, drop_in):
    def run(flag):
        done = subprocess.run([*daemon.command, flag], env=daemon.env, capture_output=True, text=True)
        return done.returncode, "wire " in done.stderr

    drop_in.write_text(MISSPELT + f"huge = 0x{'f' * 5000}")  # JSON could not record this number
    lights = 'on_stop = { color = "red" }\non_halt = { color = "blue" }\n'
    daemon = start_daemon(RGB + lights, flags=["--log-level=debug"])
    daemon.stop(signal.SIGKILL)
    assert [run("--check"), run("--halt")] == [(78, False), (0, True)]
    drop_in.write_text("[broken")  # the clean-up goes by the configuration that was recorded at the start
    assert run("--clean-up") == (0, True)
    drop_in.write_text(MISSPELT)
    (daemon.runtime_dir / "running").write_text("")  # without a record, it reads the files
    assert run("--clean-up") == (0, True)
