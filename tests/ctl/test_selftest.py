"""`leddctl selftest` on good and faulty boards. A simulated person answers from the models' light."""

import json
import re
import signal
import time
import tomllib
from collections.abc import Callable
from typing import NamedTuple

import pytest

from leddaemon.chips.color_mixer import EMITTER_LIGHTS
from leddaemon.simulator.unknowns import Unknowns
from tests.ctl.selftest_person import Person, RigOnBus
from tests.support.bus import until
from tests.support.daemon import RGB
from tests.support.virtual import config_of

COLORS = {"r": "red", "g": "green", "b": "blue", "w": "white"}

NCP5623 = {"chip": "ncp5623b", "bus": 1}
NO_RAMPS = NCP5623 | {"fade": "software"}
REMOTE = {"chip": "ncp5008", "cs": "CS", "clock": "CLOCK"}
LOCAL = {"chip": "ncp5009", "mode": "local", "pwm": "pwmchip0:0"}
ON_EN = {"chip": "ncp9003", "pwm": "pwmchip0:0"}
ON_FB = ON_EN | {"pwm_pin": "fb"}
GPIO = {"chip": "gpio", "line": "A"}
TWO_GPIOS = {"chip": "gpio", "line": {"amber": "A", "white": "B"}}
PWM = {"chip": "pwm", "pwm": "pwmchip0:0"}
PIXELS = {"chip": "ws2812", "spi": "0.0"}
RGBW_PIXELS = {"chip": "sk6812", "spi": "0.0"}
SCREEN = {"chip": "backlight", "name": "lcd"}


def toml_of(keys):
    def spelled(value):
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {spelled(part)}" for key, part in value.items()) + " }"
        return json.dumps(value)

    return "[leds.status]\n" + "".join(f"{key} = {spelled(value)}\n" for key, value in keys.items())


# Each of these gives a function from a Rig to its light: for each colour, the share of full light.


def outputs(wiring="rgb"):
    def light(rig):
        shares = dict.fromkeys(map(COLORS.get, wiring), 0.0)
        for letter, current in zip(wiring, rig.chip.currents_ma(), strict=True):
            shares[COLORS[letter]] += current / 30
        return shares

    return light


def converter(wire, full_ma):
    return lambda rig: {"white": rig.board.models[wire].currents_ma()[0] / full_ma}


def emitters(wire):
    return lambda rig: {color or "white": share for color, share in rig.board.models[wire].shares.items()}


def pixel(rig):
    (strip,) = rig.board.models.values()
    return {color: level / 255 for color, level in zip(COLORS.values(), strip.pixels[0], strict=False)}


def device(name):
    return lambda rig: {"white": (rig.board.wires[name].state.brightness) / 255}


def kernel_led(rig):
    return {"white": rig.board.wires["ACT"].state.levels[0] / 255}


def dark(_rig):
    return {"white": 0.0}


def dimmed(light, factor):
    return lambda rig: {color: share * factor(rig) for color, share in light(rig).items()}


def sags_when(light, is_overloaded):
    """The light of a board whose supply collapses four times a second while it is overloaded."""
    return dimmed(light, lambda rig: not (is_overloaded(rig) and rig.now % 0.25 < 0.05))


def needs_pulses_of(light, shortest_s):
    def is_long_enough(rig):
        return light(rig)["white"] / (rig.board.wires["pwmchip0:0"].hz or 1) >= shortest_s

    return dimmed(light, is_long_enough)


class Bench(NamedTuple):
    """An LED's configuration, and what the hardware really does."""

    keys: dict
    light: Callable
    wired_as: dict | None = None  # the keys in which the real wiring differs from the configuration
    unknowns: Unknowns | None = None


@pytest.fixture
def take_test(bus, shell):
    """Gives the exit status of a run, the result of each check, and the configuration that it printed."""

    def take(bench, **fixes):
        with RigOnBus(bus, toml_of(bench.keys | fixes), bench.unknowns) as rig:
            if bench.wired_as:
                (real,) = config_of(toml_of(bench.keys | bench.wired_as)).chips.values()
                rig.board.wire_up(real)
            before = rig.led().resting, rig.do(rig.led().light)
            terminal = shell.start_in_terminal("env", "COLUMNS=80", "leddctl", "selftest")
            Person(rig, terminal, lambda: bench.light(rig)).answer_all()
            rig.wait(1.5)
            assert (rig.led().resting, rig.do(rig.led().light), rig.led().notification) == (*before, None)
            if bench.unknowns:
                rig.chip.misuse.clear()  # a chip beyond its datasheet is disturbed by correct frames
                rig.board.faults.clear()
        text = terminal.text.replace("\r", "")
        print(text)
        assert max(map(len, text.splitlines())) <= 80
        printed = re.search(r"config\.toml:\n(.*)\nThen run", text, re.DOTALL)
        lines = tomllib.loads(printed[1])["leds"]["status"] if printed else None
        return terminal.process.returncode, dict(re.findall(r"(\w+) +(passed|failed)\n", text)), lines

    return take


NCP5008_MA = 231.3
GOOD = {
    "order full steps ramps blinks": Bench(NCP5623, outputs()),
    "light full steps": Bench(NO_RAMPS | {"outputs": [2]}, outputs("www")),
    "light polarity dark faint": Bench(ON_FB | {"enable": "EN"}, converter("EN", 20)),
    "light levels": Bench(REMOTE, converter("CS", NCP5008_MA)),
    "light polarity colours": Bench(TWO_GPIOS, emitters("A")),
    "light polarity": Bench({"chip": "sysfs", "name": "ACT"}, kernel_led),
    "light": Bench(SCREEN, device("lcd")),
}


@pytest.mark.parametrize("checks", GOOD)
def test_a_good_led_passes_the_checks_of_its_chip(take_test, checks):
    assert take_test(GOOD[checks]) == (0, dict.fromkeys(checks.split(), "passed"), None)


def peak_total_ma(rig):
    return 3 * rig.chip.peak_ma(rig.chip.step)


# For each fault: the board, the checks that fail, and the lines that are printed.
FIXABLE = {
    "miswired": (Bench(NO_RAMPS | {"order": "gbr"}, outputs("brg")), "order", {"order": "brg"}),
    "one colour": (Bench(NO_RAMPS, outputs("rrr")), "order", {"outputs": [1, 2, 3]}),
    "weak supply": (
        Bench(NO_RAMPS, sags_when(outputs(), lambda rig: peak_total_ma(rig) > 55)),
        "full",
        {"max_current_ma": 15},
    ),
    "less efficient at a high peak": (
        Bench(NO_RAMPS, dimmed(outputs(), lambda rig: 0.9 if rig.chip.step == 30 else 1)),
        "steps",
        {"dimming": "pwm"},
    ),
    "slow ramps": (
        Bench(NCP5623, outputs(), unknowns=Unknowns(oscillator_mhz=0.5)),
        "ramps",
        {"fade": "software"},
    ),
    "ignores PWM in a ramp": (
        Bench(NCP5623, outputs(), unknowns=Unknowns(ignores_pwm_in_ramp=True)),
        "blinks",
        {"fade": "software"},
    ),
    "top levels collapse": (
        Bench(REMOTE, dimmed(converter("CS", NCP5008_MA), lambda rig: rig.board.models["CS"].level < 6)),
        "levels",
        {"max_brightness": 75},
    ),
    "slow NCP5009": (
        Bench(LOCAL, needs_pulses_of(converter("pwmchip0:0", NCP5008_MA), 10e-6)),
        "faint",
        {"pwm_hz": 500},
    ),
    "slow NCP9003": (
        Bench(ON_EN, needs_pulses_of(converter("pwmchip0:0", 20), 10e-6)),
        "faint",
        {"pwm_hz": 500},
    ),
    "PWM on FB": (
        Bench(ON_EN, converter("pwmchip0:0", 20), {"pwm_pin": "fb"}),
        "polarity",
        {"pwm_pin": "fb"},
    ),
    "active low": (Bench(GPIO, emitters("A"), {"active_low": True}), "polarity", {"active_low": True}),
    "slow driver": (Bench(PWM, needs_pulses_of(emitters("pwmchip0:0"), 30e-6)), "faint", {"pwm_hz": 200}),
    "RGB pixels": (Bench(PIXELS, pixel, {"order": "rgb"}), "order", {"order": "rgb"}),
    "RGBW pixels": (Bench(RGBW_PIXELS, pixel, {"order": "rgbw"}), "colours", {"order": "rgbw"}),
    "starved pixels": (
        Bench(PIXELS, sags_when(pixel, lambda rig: sum(pixel(rig).values()) > 2)),
        "full",
        {"max_brightness": 75},
    ),
}


def failed(results):
    return " ".join(check for check, result in results.items() if result == "failed")


@pytest.mark.parametrize("fault", FIXABLE)
def test_a_fault_fails_its_check_and_the_printed_lines_fix_it(take_test, fault):
    bench, checks, expected_lines = FIXABLE[fault]
    status, results, lines = take_test(bench)
    assert (status, failed(results), lines) == (1, checks, expected_lines)
    status, results, lines = take_test(bench, **lines)
    assert (status, set(results.values()), lines) == (0, {"passed"}, None)


# Only the owner knows the values that fix these, so the advice names the key.
OTHER_FAULTS = {
    "no LED on an output": (Bench(NCP5623, dark), "order"),
    "cs and clock swapped": (
        Bench(REMOTE, converter("CS", NCP5008_MA), {"cs": "CLOCK", "clock": "CS"}),
        "light",
    ),
    "FB glows": (
        Bench(ON_FB, lambda rig: {"white": 1 - rig.board.wires["pwmchip0:0"].read() / 2}),
        "dark",
    ),
    "colours swapped": (Bench(TWO_GPIOS, emitters("A"), {"line": {"amber": "B", "white": "A"}}), "colours"),
    "another screen": (Bench(SCREEN, lambda _rig: {"white": 1.0}), "light"),
}


@pytest.mark.parametrize("fault", OTHER_FAULTS)
def test_a_fault_in_the_wiring_fails_its_check(take_test, fault):
    bench, checks = OTHER_FAULTS[fault]
    status, results, lines = take_test(bench)
    assert (status, failed(results), lines) == (1, checks, {})


def test_a_mute_and_a_cap_are_no_faults_and_a_dead_led_does_not_stop_the_others(bus, shell):
    config = '[leds.dead]\nchip = "gpio"\nline = "X"\n' + toml_of(GPIO).replace("status", '"a:b"')
    with RigOnBus(bus, config + "max_brightness = 50\n", unplugged=["X"]) as rig:
        rig.do(rig.lights.set_muted, True)
        rig.notify("blink", led="a:b", priority=255, timeout_ms=0)
        terminal = shell.start_in_terminal("leddctl", "selftest", "--all")
        Person(rig, terminal, lambda: {"white": 1 - rig.board.wires["A"].last}).answer_all()
    assert terminal.process.returncode == 74
    assert "a:b: capped at 50%" in terminal.text and '[leds."a:b"]' in terminal.text
    assert re.search(r"not finished: dead: X does not answer.*light +passed", terminal.text, re.DOTALL)


@pytest.mark.parametrize(
    ("upset", "status", "message"),
    [
        (lambda rig: rig.notify("solid", priority=255), 1, "covered or cancelled"),
        (lambda rig: rig.do(rig.lights.set_max_brightness, 0), 1, "cap on its brightness has changed"),
        (lambda rig: rig.board.unplugged.add("A"), 74, "A does not answer"),
    ],
)
def test_no_check_fails_for_a_pattern_that_could_not_be_seen(bus, shell, upset, status, message):
    with RigOnBus(bus, toml_of(GPIO)) as rig:
        terminal = shell.start_in_terminal("leddctl", "selftest")
        person = Person(rig, terminal, None)
        person.next_question()
        upset(rig)
        rig.wait(1)
        terminal.type("no\n")
        assert person.next_question() is None
    assert terminal.process.returncode == status
    assert message in terminal.text and "failed" not in terminal.text


def test_the_led_is_left_as_it_was_however_the_test_ends(shell, start_daemon):
    daemon = start_daemon(RGB)
    led = daemon.led()
    led.call("SetColor", "su", "orange", 0)
    resting_ma = led["Currents"]
    for end, status in [
        (lambda terminal: terminal.type("\x03"), -signal.SIGINT),
        (lambda terminal: terminal.process.terminate(), -signal.SIGTERM),
        (lambda terminal: terminal.type("\x04"), 2),
    ]:
        terminal = shell.start_in_terminal("leddctl", "selftest")
        terminal.type("r\ng\nb\nmaybe\n")
        terminal.expect('"maybe" is not one of y and n')
        assert led["Currents"] != resting_ma
        end(terminal)
        assert terminal.process.wait(30) == status and "Traceback" not in terminal.text
        until(lambda: (led["Currents"], daemon.listed()) == (resting_ma, []))


def test_a_restart_of_the_daemon_ends_the_test(shell, start_daemon):
    daemon = start_daemon(RGB)
    terminal = shell.start_in_terminal("leddctl", "selftest")
    terminal.expect("Output 1")
    daemon.stop()
    daemon.start()
    terminal.type("n\n")
    assert terminal.process.wait(30) == 69 and "stopped or hung during the test" in terminal.text
    assert daemon.listed() == []


def test_without_a_terminal_it_is_a_lamp_test(leddctl, start_daemon, monkeypatch):
    daemon, lit = start_daemon(), []
    monkeypatch.setattr("leddaemon.ctl.subcommands.selftest.sleep", lambda _s: lit.append(daemon.listed()))
    outcome = leddctl("selftest", "--all", "--json", answers="n\n" * 20)
    shown = [(report["led"], check["result"]) for report in outcome.json for check in report["checks"]]
    assert [(listed["led"], "shown") for (listed,) in lit] == shown
    assert len(dict(shown)) == 6 and "?" not in outcome.err and daemon.listed() == []


@pytest.mark.slow
def test_the_lamp_test_in_real_time_lights_each_output_alone_and_all_at_full(shell, start_daemon):
    led = start_daemon(RGB).led()
    process, seen = shell.start("leddctl", "selftest"), []
    while process.poll() is None:
        seen.append(led["Currents"])
        time.sleep(0.1)
    assert process.returncode == 0 and "ramps     shown" in process.out()
    assert {(1, 0, 0), (0, 1, 0), (0, 0, 1)} <= {tuple(map(bool, currents)) for currents in seen}
    assert max(map(sum, seen)) > 70 and not any(led["Currents"])


def test_identify_names_only_the_colors_that_an_led_has(leddctl, start_daemon):
    pairs = [("amber", "white"), ("red", "green"), *((color, "white") for color in EMITTER_LIGHTS)]
    pairs = list(dict.fromkeys(pair for pair in pairs if pair != ("white", "white")))
    config = "".join(
        toml_of({"chip": "gpio", "line": {color: f"{color}{n}" for color in pair}}).replace("status", f"n{n}")
        for n, pair in enumerate(pairs)
    )
    start_daemon(config)
    for n, pair in enumerate(pairs):
        named = re.search(r"now shows (.*) and then nothing", leddctl("identify", f"n{n}").out)[1]
        assert sorted(named.split(", ")) == sorted(pair)
