"""The kernel's own record of what reached the devices."""

import os
import re
from contextlib import suppress

from tests.qemu.guest.board import gpio_number
from tests.qemu.guest.shell import JOB
from tests.support.wire import judge, read_frames


class Trace:
    """What has happened since it was made, or since `forget`. All of it is also kept in the job's folder."""

    judged_from_s = 0  # since the boot; the frames before it may break the rules

    def __init__(self):
        self._text = self._whole = ""

    def forget(self):
        self._drain()
        self._text = ""

    @property
    def text(self):
        self._drain()
        return self._text

    def before(self, words):
        """The record as it stood when these words first appeared."""
        text, found, _ = self.text.partition(words)
        assert found, f"the trace has no {words}"
        return _Excerpt(text, self._whole[: len(self._whole) - len(self._text)] + text)

    def sent(self, address=0x38):
        """The I2C bytes that were acknowledged."""
        frames = read_frames(self.text)
        return [
            byte for frame in frames if frame.address == address and not frame.error for byte in frame.data
        ]

    def lit_outputs(self, address=0x38):
        """The outputs of an NCP5623 that were ever given a PWM above 0."""
        return {(byte >> 5) - 1 for byte in self.sent(address) if byte >> 5 in (2, 3, 4) and byte & 31}

    def addresses(self):
        return {frame.address for frame in read_frames(self.text)}

    def chip(self, address=0x38):
        """An NCP5623 that has heard everything, also what was forgotten here. It must find no fault."""
        self._drain()
        verdict = judge(read_frames(self._whole), address=address)
        faults = [fault for fault in verdict.faults if float(fault.split()[0]) >= self.judged_from_s]
        assert not faults, faults
        return verdict

    def currents_ma(self, address=0x38):
        """None for as long as they depend on a PWM that was written only during a ramp."""
        chip = self.chip(address)
        return None if chip.is_in_doubt else [round(current, 1) for current in chip.currents_ma()]

    def levels(self, *lines):
        """Each write to these GPIO lines, in order, as in "BL_CS=1"."""
        names = {gpio_number(line): line for line in lines}
        writes = re.findall(r"gpio_value: (\d+) set (\d)", self.text)
        return [f"{names[int(number)]}={level}" for number, level in writes if int(number) in names]

    def duties(self):
        """Each state of a running PWM, as the share of its period."""
        states = re.findall(r"pwm_apply: .* period=(\d+) duty_cycle=(\d+) polarity=0 enabled=1", self.text)
        return [int(duty) / int(period) for period, duty in states]

    def led(self, name):
        """Each level that the driver of a kernel LED was given."""
        return re.findall(rf": led {re.escape(name)} (.+)", self.text)

    def _drain(self):
        pipe = os.open("/sys/kernel/tracing/trace_pipe", os.O_RDONLY | os.O_NONBLOCK)
        news = b""
        with suppress(BlockingIOError):
            while chunk := os.read(pipe, 1 << 16):
                news += chunk
        os.close(pipe)
        if news:
            self._text += news.decode()
            self._whole += news.decode()
            with (JOB / "trace").open("ab") as kept:
                kept.write(news)


class _Excerpt(Trace):
    def __init__(self, text, whole):
        self._text, self._whole = text, whole

    def _drain(self):
        pass


def fresh_trace():
    Trace().forget()
    return Trace()
