"""Every wiring of the chips but the NCP5623, and what a person would see of it."""

from leddaemon.simulator.leds import KernelLedModel, PlainLedModel
from leddaemon.simulator.panel import ScreenModel
from tests.support.virtual import Rig, config_of

REMOTE = '[leds.lamp]\nchip = "ncp5008"\ncs = "CS"\nclock = "CLOCK"\n'
LOCAL = '[leds.lamp]\nchip = "ncp5009"\nmode = "local"\n'
BOOST = '[leds.lamp]\nchip = "ncp9003"\n'
PWM, EN, FB = 'pwm = "pwmchip0:0"\n', 'enable = "EN"\n', 'pwm_pin = "fb"\n'
GPIO = '[leds.lamp]\nchip = "gpio"\nline = "RUN"\n'
GPIO_RGB = '[leds.lamp]\nchip = "gpio"\nline = { red = "R", green = "G", blue = "B" }\n'
KNOB = '[leds.lamp]\nchip = "pwm"\n' + PWM
KNOB_RGB = '[leds.lamp]\nchip = "pwm"\npwm = { red = "a.pwm:0", green = "a.pwm:1", blue = "a.pwm:2" }\n'
KERNEL = '[leds.lamp]\nchip = "sysfs"\nname = "ACT"\n'
KERNEL_PAIR = '[leds.lamp]\nchip = "sysfs"\nname = { green = "green:wan", amber = "amber:wan" }\n'
SCREEN = '[leds.lamp]\nchip = "backlight"\n'
NETDEV = 'trigger = "netdev"\ntrigger_settings = { device_name = "eth0", link = true }\n'
LINEAR, LOW, KEEP = 'curve = "linear"\n', "active_low = true\n", 'startup = "keep"\n'
SPI = "/dev/spidev0.0"


def strip(part, pixels, name="lamp"):
    return f'[leds.{name}]\nchip = "{part}"\nspi = "0.0"\npixels = {pixels}\n'


PULSED, CLOCKED = strip("sk6812", 2), strip("apa102", 2) + EN


def model_of(rig):
    return next(iter(rig.board.models.values()))


def edges(rig):
    return [(wire, value) for _, wire, value in rig.take_writes()]


def look(rig):
    """The currents of a chip, the shares of plain emitters, or the states of kernel LEDs and screens."""
    if not rig.board.models:
        return [
            wire.state for wire in rig.board.wires.values() if isinstance(wire, KernelLedModel | ScreenModel)
        ]
    model = model_of(rig)
    return list(model.shares.values()) if isinstance(model, PlainLedModel) else model.currents_ma()


def watch(rig):
    """A list that gets the look after every single write."""
    seen, carry = [], rig.board.carry

    def carry_and_look(wire, value):
        carry(wire, value)
        seen.append(look(rig))

    rig.board.carry = carry_and_look
    return seen


def booted(config, pins):
    """A rig whose daemon is about to start, on a board whose bootloader has set these wires."""
    rig = Rig("")
    for chip in config_of(config).chips.values():
        chip.driver(rig.board.wire_up(chip), 0)  # which makes the wires
    for name, value in pins.items():
        rig.board.carry(rig.board.wires[name], value)
    rig.take_writes()
    return rig
