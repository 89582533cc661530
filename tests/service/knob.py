"""An LED on a PWM: it can be read, and only the daemon remembers what it showed before."""

from tests.support.virtual import Rig

PWM = '[leds.knob]\nchip = "pwm"\npwm = "pwmchip0:0"\ncurve = "linear"\n'


def duty(rig):
    return rig.board.wires["pwmchip0:0"].last


def found_at(share, more=""):
    """A daemon that has started with the PWM running, and keeps that light."""
    rig = Rig(PWM + f'startup = "keep"\n{more}')
    rig.board.wires["pwmchip0:0"].last = share
    rig.kill_and_restart()
    rig.wait(0.1)
    return rig
