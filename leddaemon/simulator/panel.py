"""A model of a device in the kernel's backlight class."""

from collections.abc import Callable

from leddaemon.chips.screen import ScreenSettings
from leddaemon.ports.backlight import ScreenInfo, ScreenPort, ScreenState
from leddaemon.simulator.wires import Circuit, Wire


class ScreenModel(Wire[ScreenState]):
    """A screen of 255 levels, which the bootloader has left fully lit."""

    def __init__(self, name: str, board: Circuit) -> None:
        super().__init__(name, board)
        self.info = ScreenInfo(255, is_perceptual=False)
        self._on_change: Callable[[], None] | None = None

    @property
    def state(self) -> ScreenState:
        return self.last or ScreenState(self.info.max_brightness, is_powered=True)

    def watch(self, on_change: Callable[[], None]) -> None:
        self._on_change = on_change

    def open(self) -> ScreenInfo:
        self._board.require(self)
        self.is_held = True
        return self.info

    def read(self) -> ScreenState:
        self._board.require(self)
        return self.state

    def set_brightness(self, brightness: int) -> None:
        self._board.carry(self, self.state._replace(brightness=brightness))

    def set_power(self, is_powered: bool) -> None:
        if is_powered != self.state.is_powered:
            self._board.carry(self, self.state._replace(is_powered=is_powered))

    def set_brightness_as_another_program(self, brightness: int) -> None:
        self.last = self.state._replace(brightness=brightness)
        if self._on_change and self.is_held:
            self._on_change()


def wire_up(board: Circuit, chip: ScreenSettings) -> None:
    board.stand_in(ScreenPort, ScreenModel, chip.name)
