"""What every chip family provides: its settings, and a driver that plans without doing I/O."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from math import inf
from typing import Any, NamedTuple, Protocol, Self

from leddaemon.light.color import Light
from leddaemon.light.cue import Cue
from leddaemon.ports.base import Job, Ports
from leddaemon.tables.table import Table

COLOR = "color"
BRIGHTNESS = "brightness"
HARDWARE_FADE = "hardware-fade"


class Plan(NamedTuple):
    """A driver's answer to its cues: what to write now, and when to be asked again."""

    job: Job | None  # blocking writes to do now
    wake_at: float  # when to plan again, if no cue changes before
    shown: bool = True  # after the job, the cues have begun to show
    exact: bool = True  # after the job, the chip does not lag behind the cues


class Readback(Protocol):
    """What a driver offers if the light of its one lamp can be read from the hardware."""

    def found(self) -> Light | None:
        """The light that the lamp had before the daemon wrote to it, or None if that is not read yet."""

    def assume_found(self, light: Light) -> None:
        """Takes this as the found light without reading, since a daemon that crashed has covered it."""


class OtherWriters(Protocol):
    """What a driver offers if it can notice that other programs set its one lamp."""

    def watch(self, on_change: Callable[[], None]) -> None:
        """Has the event loop call `on_change` whenever another program may have set the lamp."""

    def changed_by_others(self) -> Light | None:
        """The light that another program has set since the last call, if any. It now counts as found."""

    def is_blanked(self) -> bool:
        """Whether somebody else has switched the lamp off in a way that keeps its brightness."""

    def unblank(self, is_wanted: bool) -> None:
        """Says whether the next write of a light is to end such blanking."""


class Driver(ABC):
    """Drives one chip with one or more lamps. A lamp is an LED as its driver sees it, numbered from 0.

    A driver only plans. Only its jobs and `release` block, and they run on a worker thread.
    """

    order = ""  # the colours on a chip's outputs, where `order` configures them
    readback: Readback | None = None
    other_writers: OtherWriters | None = None

    @abstractmethod
    def plan(self, cues: Sequence[Cue], now: float) -> Plan:
        """Plans the next writes toward the cues, one cue for each lamp.

        It is never called while a job runs.
        """

    @abstractmethod
    def finished(self, now: float, failed: bool) -> None:
        """Tells the driver that its last job has returned."""

    @abstractmethod
    def resync(self) -> None:
        """Forgets what the chip holds, so that the next plan writes all of it."""

    @abstractmethod
    def release(self) -> None:
        """Closes the devices, and leaves the light as it is."""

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
    def currents_ma(self, lamp: int, now: float) -> list[float]:
        """The mean current of each output, or an empty list if the driver cannot know it."""

    def pixel_lights(self, lamp: int, now: float) -> list[Light]:
        """The light of each of the lamp's pixels. A lamp that is not made of pixels counts as one."""
        return [self.light(lamp, now)]

    def registers(self) -> dict[str, int]:
        """What the chip's registers hold, as far as the driver knows."""
        return {}

    def force_next_write(self) -> None:
        """Makes the next plan write even an unchanged light, if other programs may have overwritten it."""
        return

    def free_at(self) -> float:
        """When a new cue can show at full strength. A new notification's clock waits for that."""
        return -inf

    def adopt(self, settings: Any) -> None:
        """Switches to the settings of a reload without a flicker. They have passed `can_become`."""
        raise NotImplementedError


class ChipSettings(ABC):
    """A frozen description of one chip and its lamps."""

    @classmethod
    def shared_chip_id(cls, table: Table, part: str) -> str | None:
        """Identifies the chip by its bus and address, if several LEDs may share it."""
        return None

    @classmethod
    @abstractmethod
    def read(cls, tables: Sequence[Table]) -> Self:
        """Reads the tables of the chip's LEDs. If it reports a problem to one, the result is not used."""

    @property
    def may_show_color(self) -> bool:
        """False if the configuration alone shows that the lamps have one colour."""
        return False

    @property
    def is_screen(self) -> bool:
        """Whether somebody needs this light to see. A screen's defaults never leave it dark."""
        return False

    @property
    def starts_on(self) -> bool:
        """Whether a lamp with no stored state is on, which is so for a screen or a kernel trigger."""
        return self.is_screen

    @property
    def current_limits(self) -> tuple[float, ...]:
        """The figures by which the driver limits the current. A kept light is set anew if they change."""
        return ()

    def pixel_count(self, lamp: int) -> int:
        """How many positions the lamp takes in a bar or a spinner."""
        return 1

    def can_become(self, other: "ChipSettings") -> bool:
        """Whether a running driver can adopt other settings for the same place."""
        return False

    @abstractmethod
    def describe(self, lamp: int) -> str:
        """Says where the lamp is and which currents it can draw, for --check."""

    @abstractmethod
    def driver(self, ports: Ports, crashed_at: float) -> Driver:
        """Makes the driver. A killed daemon may have written to the chip until `crashed_at`."""
