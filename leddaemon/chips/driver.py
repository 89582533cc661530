"""What every chip family provides: its settings, and a driver that plans without doing I/O."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from math import inf
from typing import Any, NamedTuple, Self

from leddaemon.light.color import Light
from leddaemon.light.cue import Cue
from leddaemon.ports.base import Job, Ports
from leddaemon.tables.table import Table

COLOR = "color"
BRIGHTNESS = "brightness"
HARDWARE_FADE = "hardware-fade"


class Plan(NamedTuple):
    job: Job | None  # blocking writes to do now
    wake_at: float  # when to plan again, if no cue changes before
    shown: bool = True  # after the job, the cues have begun to show
    exact: bool = True  # ...and the chip does not lag behind them


class Driver(ABC):
    """One chip with one or more lamps. Only its jobs and `release` block, and they run on its worker."""

    order = ""  # the colours on a chip's outputs, where `order` configures them

    @abstractmethod
    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        """The next writes toward the cues, one cue for each lamp. Never called while a job runs."""

    @abstractmethod
    def finished(self, now: float, failed: bool) -> None:
        """Note that the last job has returned."""

    @abstractmethod
    def resync(self) -> None:
        """Forget what the chip holds, so that the next plan writes all of it."""

    @abstractmethod
    def release(self) -> None:
        """Let go of the devices, leaving the light as it is."""

    @abstractmethod
    def capabilities(self) -> tuple[str, ...] | None:
        """What its lamps can do, or None while the device has not been seen."""

    @abstractmethod
    def rounded(self, lamp: int, light: Light) -> Light:
        """What the lamp would give if this light were asked of it. A kernel LED not yet seen gives DARK."""

    @abstractmethod
    def light(self, lamp: int, now: float) -> Light:
        """The light that was commanded, as the hardware rounds it."""

    @abstractmethod
    def currents_ma(self, lamp: int, now: float) -> list[float]: ...

    def registers(self) -> dict[str, int]:
        return {}

    def force_next_write(self) -> None:
        """Note that somebody asks for a light. Where others can write too, the next plan must write it."""
        return

    def free_at(self) -> float:
        """When a new cue can show at full strength. A new notification's clock waits for that."""
        return -inf

    def can_show_as_found(self) -> bool:
        """Whether the light that the daemon found is still there, or can be put back."""
        return False

    def found(self, lamp: int) -> Light | None:
        """The light that the lamp had before the daemon wrote to it, if that could be read."""
        return None

    def recall_found(self, lamp: int, light: Light) -> None:
        """Take this as the light that was found. The last daemon found it, covered it and crashed."""
        return

    def changed_by_others(self, lamp: int) -> Light | None:
        """The light that another program has set since the last call, if any. It now counts as found."""
        return None

    def watch(self, on_change: Callable[[], None]) -> None:
        """Call this on the loop whenever another program may have set a lamp."""
        return

    def adopt(self, settings: Any) -> None:
        """Take the settings of a reload without a flicker. Only for those that pass `can_become`."""
        raise NotImplementedError


class ChipSettings(ABC):
    """A frozen description of one chip and its lamps."""

    @classmethod
    def shared_chip_id(cls, table: Table, part: str) -> str | None:
        """Where the chip is, if several LEDs may share it."""
        return None

    @classmethod
    @abstractmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        """Read the tables of the chip's LEDs, and report problems to them. Any problem voids the result."""

    @property
    def may_show_color(self) -> bool:
        return False

    @property
    def is_screen(self) -> bool:
        """Whether somebody needs this light to see. A screen's defaults never leave it dark."""
        return False

    @property
    def starts_on(self) -> bool:
        """Whether a lamp with no stored state is on, as one is that rests on a kernel trigger."""
        return self.is_screen

    def can_become(self, other: "ChipSettings") -> bool:
        """Whether a running driver can adopt other settings for the same place."""
        return False

    @abstractmethod
    def describe(self, lamp: int) -> str:
        """Where the lamp is and the currents it can draw, for --check."""

    @abstractmethod
    def driver(self, ports: Ports, crashed_at: float) -> Driver:
        """Make its driver. A killed daemon may have written to the chip until `unattended_at`."""
