"""The products in examples/boards, each row of their tables on the simulator.

The tests play the board's services. The light is read from the models of the LEDs.
"""

import re
import time
from dataclasses import replace
from itertools import compress, pairwise

import pytest

from leddaemon.check import report
from leddaemon.sources.battery import BatteryState
from leddaemon.sources.bus_property import BusProperty
from leddaemon.sources.files import File, _Reader
from leddaemon.sources.local_time import LocalTime
from leddaemon.sources.network import NetworkState
from leddaemon.sources.reading import Reading, of_matches
from leddaemon.sources.systemd import SystemState
from tests.ctl.conftest import leddctl, shell  # noqa: F401
from tests.indicators.support import World
from tests.support.bus import ROOT, until
from tests.support.virtual import Rig, config_of

BOARDS = {file.stem: file.read_text() for file in (ROOT / "examples/boards").glob("*.toml")}
UPOWER = {"charging": 1, "discharging": 2, "full": 4, "held": 5}
MONDAY = time.mktime((2026, 12, 21, 0, 0, 0, 0, 0, -1))


class Product(World):
    """`facts` is the board's state, and `root` holds its files."""

    def __init__(self, name, root=None, **facts):
        self.facts, self._root, self._reports = facts, root, {}
        super().__init__(BOARDS[name])

    async def _watch(self, source, _context, report):
        self._reports[source] = report
        report(self._reading(source))
        await self.loop.create_future()

    def _reading(self, source):
        facts = self.facts
        match source:
            case BatteryState():
                state = {"State": UPOWER[facts["battery"]], "Percentage": float(facts["percent"])}
                return source._interpret({"IsPresent": True, "WarningLevel": 1, **state})
            case File():
                return _Reader(replace(source, path=self._root / source.path.relative_to("/"))).read()
            case LocalTime():
                return Reading(source.contains(int(MONDAY + 3600 * facts["hours_after_monday"])), "")
            case BusProperty():
                modems = facts["modems"].items()
                return of_matches({n: source._interpret({source.name: [q, True]}) for n, q in modems})
            case NetworkState():
                return Reading(facts[source.links[0]], "")
            case SystemState():
                return Reading(facts["system"], "")
        return Reading(frozenset(facts["unit"].split()), "")

    def becomes(self, **facts):
        self.facts |= facts
        self.do(lambda: [report(self._reading(source)) for source, report in self._reports.items()])
        self.wait(0.5)

    def lit(self, wire):
        """The lit emitters of the NCP5623, of a plain LED, or of the kernel LEDs with this suffix."""
        if wire == "chip":
            red, green, blue = self.chip.currents_ma()
            return (
                "amber"
                if red > green > 0
                else "red" * bool(red) + "green" * bool(green) + "blue" * bool(blue)
            )
        if wire in self.board.models:
            return "".join(color or "on" for color, share in self.board.models[wire].shares.items() if share)
        leds = {name: led for name, led in self.board.wires.items() if name.endswith(f":{wire}")}
        return "".join(name.split(":")[0] for name, led in leds.items() if any(led.state.levels))

    def shows(self, wire, seconds=9):
        """A steady light's name, or else each light of a rhythm with its seconds."""
        changes = self.record(seconds, lambda: self.lit(wire) or "dark", every_s=0.0137)
        if len(changes) == 1:
            return changes[0][1]
        lasted = [(light, round(end - start, 1)) for (start, light), (end, _) in pairwise(changes[1:])]
        return {each for each in lasted if each[1]}


def write(root, path, text):
    (root / path).parent.mkdir(parents=True, exist_ok=True)
    (root / path).write_text(text)


@pytest.mark.parametrize("name", sorted(BOARDS))
def test_check_gives_a_legend_and_no_warning(name):
    config = config_of(BOARDS[name])
    lines = report(config)
    assert [line for line in lines if line.startswith("warning")] == []
    headings = re.findall(r"[-\w]+", " ".join(line for line in lines if line.startswith("The LED")))
    assert config.leds.keys() <= set(headings)


@pytest.mark.parametrize(
    ("battery", "percent", "light"),
    [
        ("charging", 2, "amber"),
        ("full", 100, "white"),
        ("held", 80, "white"),
        ("discharging", 10, "dark"),
        ("discharging", 9, {("amber", 1.0), ("dark", 3.0)}),
        ("discharging", 2, {("amber", 0.2), ("dark", 0.2)}),
    ],
)
def test_handheld(battery, percent, light):
    with Product("handheld", battery="discharging", percent=50) as board:
        board.becomes(battery=battery, percent=percent)
        assert board.shows("LED_AMBER") == light
        board.sleep()
        assert board.shows("LED_AMBER") == (light if isinstance(light, str) else "dark")


def test_router():
    with Product("router", system="starting", wan="offline", hours_after_monday=12) as board:
        assert board.shows("power") == {("amber", 0.5), ("dark", 0.5)}
        board.becomes(system="running")
        assert (board.shows("power"), board.shows("wan")) == ("green", "dark")
        board.becomes(wan="local")
        assert board.shows("wan") == "amber"
        board.becomes(wan="online")
        lan = board.board.wires["green:lan"]
        for hours, is_night in [
            (21.9, False),
            (22, True),
            (4 * 24 + 30, True),
            (5 * 24 + 23, False),
            (3, False),
        ]:
            board.becomes(hours_after_monday=hours)
            rest = "dark" if is_night else "green"
            assert [board.shows(led, 1) for led in ("power", "wan", "lan")] == ["green", rest, rest], hours
            assert (lan.state.trigger and lan.state.trigger.name) == (None if is_night else "netdev")


def test_storage_box(tmp_path):
    mdstat = "md_data : active raid1 sdb1[1] sda1[0]\n      976630464 blocks super 1.2 [2/2] [{}]\n"
    disk, fan = "sys/block/sd{}/device/hwmon/hwmon2/temp1_input", "sys/class/hwmon/hwmon0/fan{}_input"
    sound = {"proc/mdstat": mdstat.format("UU")}
    sound |= {disk.format(each): "41000\n" for each in "ab"} | {fan.format(each): "900\n" for each in "12"}
    for path, text in sound.items():
        write(tmp_path, path, text)
    green_blink, amber_blink = ({(color, 0.5), ("dark", 0.5)} for color in ("green", "amber"))
    with Product("storage-box", tmp_path, system="starting") as board:
        assert board.shows("chip") == green_blink
        board.becomes(system="running")
        for path, text, light in [
            ("proc/mdstat", mdstat.format("U_"), amber_blink),
            ("proc/mdstat", mdstat.format("_U"), amber_blink),
            (disk.format("b"), "56000\n", "red"),
            (fan.format(2), "0\n", "red"),
        ]:
            assert board.shows("chip", 2) == "dark"
            write(tmp_path, path, text)
            board.becomes()
            assert board.shows("chip") == light
            write(tmp_path, path, sound[path])
            board.becomes()
        board.becomes(system="stopping")
        assert board.shows("chip") == green_blink
        board.stop()
        assert board.shows("chip") == "green"
        board.halt()
        assert board.shows("chip") == "blue"


def test_cellular_gateway(tmp_path):
    with Product("cellular-gateway", tmp_path, modems={}, wg0="offline", unit="active") as board:
        for modems, bars in [
            ({}, 0),
            ({"0": 20}, 1),
            ({"0": 50}, 2),
            ({"0": 30}, 1),
            ({"0": 30, "1": 100}, 3),
            ({}, 0),
            ({"1": 80}, 3),
        ]:
            board.becomes(modems=modems)
            assert [board.shows(f"LED_BAR{n}", 1) for n in (1, 2, 3)] == ["on"] * bars + ["dark"] * (3 - bars)
        assert board.shows("LED_VPN") == "dark"
        board.becomes(wg0="local")
        assert board.shows("LED_VPN") == "on"

        status = board.board.models["pwmchip0:0"]
        assert len({share for _, share in board.record(4, lambda: status.shares[""])}) > 30  # a breath
        write(tmp_path, "var/lib/gateway/paired", "")
        board.becomes()
        assert board.shows("pwmchip0:0") == "dark"

        board.becomes(unit="activating restarting")
        board.becomes(unit="active")  # for a moment, between two crashes
        assert board.shows("pwmchip0:0") == {("on", 0.2), ("dark", 0.3), ("dark", 2.5)}
        board.wait(30)
        assert board.shows("pwmchip0:0") == "dark"


def test_smart_speaker():
    assert len(BOARDS["smart-speaker"].splitlines()) < 60
    with Rig(BOARDS["smart-speaker"]) as board:
        (ring,) = board.board.models.values()

        def lit(name, value="", **options):
            """Sets a state, and returns for each lit pixel which of red, green and blue it gives."""
            board.set_state(name, value, **options)
            board.wait(1.9)  # the top of a breath
            colors = ("".join(compress("rgb", pixel)) for pixel in ring.pixels)
            return list(filter(None, colors))

        assert lit("microphone-off") == ["r"] * 24
        assert lit("volume", "25", timeout_ms=2000) == ["rgb"] * 6
        assert lit("microphone-off") == ["r"] * 24
        assert 12 < len(lit("assistant", "thinking")) < 24
        heads = board.record(1, lambda: ring.pixels.index(max(ring.pixels, key=sum)), every_s=0.02)
        assert len({head for _, head in heads}) > 20
        assert lit("update", "0") == ["rg"] * 2
        board.wait(2.1)
        assert lit("update", "70") == ["rg"] * 18
        board.do(board.lights.set_max_brightness, 0)
        assert lit("assistant", "listening") == lit("volume", "25") == ["b"] * 24


def test_car_charger():
    def colors(seconds=4.5):
        """The sets of lit outputs that occur, and whether the light is steady, blinks or breathes."""
        currents = {tuple(value) for _, value in board.record(seconds, every_s=0.0137)}
        lit = {"".join(name for name, ma in zip("rgb", value, strict=True) if ma) for value in currents}
        return *(lit - {""}), {1: "steady", 2: "blinks"}.get(len(currents), "breathes")

    with World(BOARDS["car-charger"]) as board:
        assert colors() == ("steady",)  # dark
        for change, light in [
            (("charger", "ready"), ("g", "steady")),
            (("locked", ""), ("rg", "steady")),
            (("charger", "connected"), ("rg", "steady")),
            (("locked", None), ("b", "steady")),
            (("charger", "scheduled"), ("gb", "steady")),
            (("charger", "charging"), ("b", "breathes")),
            (("locked", ""), ("b", "breathes")),
            (("updating", ""), ("rb", "blinks")),
            (("fault", "earth"), ("r", "blinks")),
        ]:
            board.clear_state(change[0]) if change[1] is None else board.set_state(*change)
            board.wait(1.5)
            assert colors() == light, change
        board.do(board.lights.set_muted, True)
        board.do(board.lights.set_max_brightness, 0)
        board.notify("solid", color="white", priority=255)
        board.restart(crash=True)
        board.wait(1.5)
        assert colors() == ("r", "blinks")


def test_the_car_charger_needs_only_the_commands_that_its_file_names(leddctl, shell, start_daemon):  # noqa: F811
    def showing():
        return [entry["name"] for entry in leddctl("indicators", "--json").json if entry["showing"]]

    start_daemon(BOARDS["car-charger"])
    for value in ("charging", "scheduled", "connected", "ready"):
        leddctl("state", "set", "charger", value)
        assert showing() == [value]
    leddctl("state", "set", "locked")
    assert showing() == ["locked"]
    installer = shell.start("leddctl", "state", "set", "updating", "--", "cat")
    until(lambda: showing() == ["updating"])
    leddctl("state", "set", "fault", "earth")
    assert showing() == ["fault"]
    installer.stdin.close()
    leddctl("state", "clear", "fault")
    leddctl("state", "clear", "locked")
    until(lambda: showing() == ["ready"])
