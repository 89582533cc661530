"""The floor: a bare dbus-next service that writes four frames off the event loop and emits one signal.

python floor.py BUS_ADDRESS I2C_DEVICE
"""

import asyncio
import sys
import typing

vars(typing).setdefault("no_type_check_decorator", lambda decorator: decorator)  # gone in Python 3.15

from dbus_next.aio import MessageBus  # noqa: E402
from dbus_next.service import ServiceInterface, method, signal  # noqa: E402
from smbus2 import SMBus  # noqa: E402


class Floor(ServiceInterface):
    def __init__(self, i2c: SMBus) -> None:
        super().__init__("bench.Floor")
        self._i2c = i2c

    def write(self, color: str) -> None:
        red, green, blue = bytes.fromhex(color[1:])
        for frame in (0x40 | red >> 3, 0x60 | green >> 3, 0x80 | blue >> 3, 0x3E):
            self._i2c.write_byte(0x38, frame)

    @method()
    async def SetColor(self, color: "s", fade_ms: "u"):  # noqa: F821
        await asyncio.get_running_loop().run_in_executor(None, self.write, color)
        self.Changed(color)

    @signal()
    def Changed(self, color: str) -> "s":  # noqa: F821
        return color


async def main(address: str, device: str) -> None:
    bus, floor = await MessageBus(address).connect(), Floor(SMBus(device))
    bus.export("/bench", floor)
    await bus.request_name("bench.Floor")
    await asyncio.get_running_loop().run_in_executor(None, floor.write, "#ff0000")
    await bus.wait_for_disconnect()


asyncio.run(main(*sys.argv[1:]))
