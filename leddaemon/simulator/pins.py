"""Connects the models of the chips and LEDs that are driven by GPIOs and PWMs to a simulated board."""

from functools import partial
from typing import Any

from leddaemon.chips.ncp5008 import Ncp5008Settings
from leddaemon.chips.ncp9003 import Ncp9003Settings
from leddaemon.chips.plain import GpioSettings, PwmSettings
from leddaemon.chips.wiring import ActiveLow, Wiring, is_active_low
from leddaemon.simulator.backlights import Ncp5008Model, Ncp9003Model
from leddaemon.simulator.leds import PlainLedModel
from leddaemon.simulator.wires import Circuit, GpioWire, PwmWire, Wire


def wire_up_ncp5008(board: Circuit, chip: Ncp5008Settings) -> None:
    fresh = Ncp5008Model(chip.rref_ohm, is_local=not chip.clock)
    model = board.kept(fresh, chip.cs, chip.clock, chip.pwm)
    model.rref_ohm, model.pwm_hz = chip.rref_ohm, chip.pwm_hz if chip.pwm else 0.0
    board.connect(GpioWire, chip.cs, model, model.set_cs)
    board.connect(PwmWire, chip.pwm, model, model.set_cs)
    board.connect(GpioWire, chip.clock, model, model.set_clock)


def wire_up_ncp9003(board: Circuit, chip: Ncp9003Settings) -> None:
    fresh = Ncp9003Model(chip.rsense_ohm, enable_is_tied_high=not chip.enable)
    model = board.kept(fresh, chip.enable, chip.pwm, chip.pwm_into_fb)
    model.rsense_ohm, model.dark_duty = chip.rsense_ohm, chip.dark_duty
    board.connect(GpioWire, chip.enable, model, model.set_enable)
    pwm_pin = model.set_feedback_pwm if chip.pwm_into_fb else model.set_enable_pwm
    board.connect(PwmWire, chip.pwm, model, pwm_pin)


def wire_up_gpio(board: Circuit, chip: GpioSettings) -> None:
    _wire_up_plain(board, GpioWire, chip.lines, chip.active_low)


def wire_up_pwm(board: Circuit, chip: PwmSettings) -> None:
    _wire_up_plain(board, PwmWire, chip.channels, chip.active_low)


def _wire_up_plain(
    board: Circuit, kind: type[Wire[Any]], wiring: Wiring[object], active_low: ActiveLow
) -> None:
    fresh = PlainLedModel({color: is_active_low(active_low, color) for color, _ in wiring})
    model = board.kept(fresh, wiring, active_low)
    for color, place in wiring:
        board.connect(kind, place, model, partial(model.set_pin, color))
