"""The manual's tables of keys hold against the code: every key, no other, and each default."""

import copy
import re
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest

from leddaemon.chips.families import FAMILIES
from leddaemon.config.conditions import KINDS
from leddaemon.config.led import LedSettings
from leddaemon.config.load import build_config
from leddaemon.errors import ConfigError
from leddaemon.light.options import OPTIONS
from leddaemon.tables.table import Table, Validation, shared_setting
from tests.support.bus import ROOT
from tests.support.daemon import RGB
from tests.support.manual import quoted_in, rows, section

PAGES = {page.stem: page.read_text() for page in (ROOT / "docs").glob("*.md")}
PROPERTY = 'service = "a.b", path = "/", interface = "a.b", name = "X"'


class Subject(NamedTuple):
    """One kind of table: the sections that list its keys, and samples that have one at `path`."""

    page: str
    headings: list[str]
    path: str
    samples: list[str]
    said_elsewhere: frozenset[str] = frozenset()


def chip(page, heading, *samples):
    of_every_led = frozenset(LedSettings._fields) - {"name"}
    return Subject(page, [heading], "leds.x", [f"[leds.x]\n{sample}" for sample in samples], of_every_led)


def condition(headings, kind, *samples):
    tables = [f"{RGB}[indicators.x]\nmute = true\nwhen.{kind} = {{ {sample} }}" for sample in samples]
    return Subject("conditions", headings, f"indicators.x.when.{kind}", tables)


CHIPS = [
    chip("chips", "Configuring an NCP5623", 'chip = "ncp5623b"\nbus = 1'),
    chip("backlights", "A screen", 'chip = "backlight"'),
    chip(
        "backlights",
        "NCP5008 and NCP5009",
        'chip = "ncp5008"\ncs = "A"\nclock = "B"',
        'chip = "ncp5009"\nmode = "local"\npwm = "pwmchip0:0"',
    ),
    chip(
        "backlights",
        "NCP9003",
        'chip = "ncp9003"\npwm = "pwmchip0:0"',
        'chip = "ncp9003"\nenable = "A"\npwm = "pwmchip0:0"\npwm_pin = "fb"',
    ),
    chip(
        "other-leds",
        "LEDs on a GPIO or a PWM",
        'chip = "pwm"\npwm = "pwmchip0:0"',
        'chip = "gpio"\nline = "A"',
    ),
    chip("other-leds", "LEDs of the kernel", 'chip = "sysfs"\nname = "ACT"'),
    chip("pixels", "Pixels on SPI", 'chip = "ws2812"\nspi = "0.0"'),
]
SUBJECTS = [
    *CHIPS,
    Subject(
        "configuration",
        ["Every LED", "Start, stop, sleep and halt"],
        "leds.status",
        ['[leds.status]\nchip = "gpio"\nline = "A"'],
        frozenset(["line", "active_low", "balance"]),
    ),
    Subject("configuration", ["Ambient light"], "leds.status.ambient", [RGB + 'ambient = { sensor = "a" }']),
    Subject(
        "configuration", ["Patterns"], "patterns.x", ['[patterns.x]\nlike = "blink"'], frozenset(OPTIONS)
    ),
    Subject(
        "indicator-keys",
        ["Indicator keys"],
        "indicators.x",
        [
            f'{RGB}[indicators.x]\nwhen.network = "offline"\n{effect}'
            for effect in ("mute = true", "max_brightness = 5")
        ],
        frozenset(
            [
                *OPTIONS,
                "when",
                "unless",
                *(f"{w}.{kind}" for w in ("when", "unless") for kind in KINDS),
            ]
        ),
    ),
    condition(["Files", "Tests"], "file", 'path = "/a", above = 1'),
    condition(["Application states", "Tests"], "state", 'name = "a", above = 1'),
    condition(["Disks"], "disk", 'path = "/a", above = 1'),
    condition(["Properties", "Tests"], "property", f"{PROPERTY}, above = 1"),
]


def load(sample, path, /, **changes):
    """What a sample comes to with these keys changed, or removed by None; or else its problems as text."""
    document = table = copy.deepcopy(tomllib.loads(sample))
    for part in path.split("."):
        table = table[part]
    table |= changes
    for key in [key for key, value in changes.items() if value is None]:
        del table[key]
    try:
        return build_config({Path("config.toml"): document}, Validation())._replace(documents={})
    except ConfigError as error:
        return str(error)


def keys_of(subject):
    """The keys that the daemon offers when it meets one that it does not know."""
    offers = (load(sample, subject.path, qqqq=1).rpartition("use one of: ")[2] for sample in subject.samples)
    return {key for offer in offers for key in offer.split(", ")}


def plain_defaults_of(subject):
    """The keys whose default is a number, a word or a switch, as the reader of a table is told."""
    keys = set()

    def watch(frame, event, _argument):
        is_reading = event == "call" and frame.f_code in (Table.get.__code__, shared_setting.__code__)
        if (
            is_reading
            and type(default := frame.f_locals["default"]) in (bool, int, float, str)
            and default != ""
        ):
            keys.add(frame.f_locals["key"])

    sys.setprofile(watch)
    try:
        load(subject.samples[0], subject.path)
    finally:
        sys.setprofile(None)
    return keys


def is_default(subject, key, written):
    """Whether giving this value is the same as giving none, in the first sample that allows both."""
    value = tomllib.loads(f"value = {written}")["value"]
    for sample in subject.samples:
        without, given = (load(sample, subject.path, **{key: each}) for each in (None, value))
        if not isinstance(without, str) and not isinstance(given, str):
            return without == given
    return False


def drift(subject, page):
    listed = [row for heading in subject.headings for row in rows(section(page, heading), "Key")]
    defaults = {key: row.get("Default", "") for row in listed for key in quoted_in(row["Key"])}
    defaults = {key: cell for key, cell in defaults.items() if not key.endswith(".KIND")}
    keys, plain = keys_of(subject), plain_defaults_of(subject)
    problems = [f"{key} is missing" for key in keys - defaults.keys() - subject.said_elsewhere]
    problems += [f"{key} does not exist" for key in defaults.keys() - keys]
    for key in defaults.keys() & keys:
        is_needed = [isinstance(load(sample, subject.path, **{key: None}), str) for sample in subject.samples]
        if defaults[key].startswith("required"):
            is_right = any(is_needed)
        elif written := re.match(r"`([^`]*)`", defaults[key]):
            is_right = is_default(subject, key, written[1])
        else:
            is_right = key not in plain or all(is_needed) or defaults[key] == "as far as used"
        if not is_right:
            problems.append(f"the default of {key} is wrong")
    return sorted(problems)


@pytest.mark.parametrize("subject", SUBJECTS, ids=lambda subject: subject.headings[0])
def test_the_keys_and_defaults_are_the_code_s(subject):
    problems = drift(subject, PAGES[subject.page])
    assert not problems, f"docs/{subject.page}.md: {'; '.join(problems)}. A default stands in backticks."


@pytest.mark.parametrize(
    ("heading", "old", "new", "problems"),
    [
        ("NCP9003", "| `dark_duty` |", "| `duty` |", ["dark_duty is missing", "duty does not exist"]),
        (
            "NCP9003",
            "| `dark_duty` | `95` |",
            "| `dark_duty` | `90` |",
            ["the default of dark_duty is wrong"],
        ),
        (
            "NCP9003",
            "| `dark_duty` | `95` |",
            "| `dark_duty` | none |",
            ["the default of dark_duty is wrong"],
        ),
        ("A screen", '| `name` | `"*"` |', "| `name` | required |", ["the default of name is wrong"]),
        ("A screen", "## A screen", "## Screens", ["name is missing"]),
        ("Pixels on SPI", "| `500` |", "| `300` |", ["the default of max_total_ma is wrong"]),
        ("Every LED", '| `on_stop` | `"off"`', '| `on_stop` | `"keep"`', ["the default of on_stop is wrong"]),
        ("Files", "| `every_s` | `5` |", "| `every_s` | `1` |", ["the default of every_s is wrong"]),
    ],
)
def test_a_broken_page_is_noticed(heading, old, new, problems):
    (subject,) = (subject for subject in SUBJECTS if subject.headings[0] == heading)
    assert drift(subject, PAGES[subject.page].replace(old, new)) == problems


def test_every_family_of_chips_has_its_table_and_every_part_is_named():
    sampled = {tomllib.loads(sample)["leds"]["x"]["chip"] for subject in CHIPS for sample in subject.samples}
    assert {FAMILIES[part] for part in sampled} == set(FAMILIES.values())
    text = "".join(PAGES[subject.page] for subject in CHIPS)
    assert [part for part in FAMILIES if not re.search(f'[`"]{part}[`"]', text)] == []


def test_every_kind_of_condition_has_its_row():
    listed = [key for row in rows(PAGES["conditions"], "Key") for key in quoted_in(row["Key"])]
    assert {key.removeprefix("when.") for key in listed if key.startswith("when.")} == KINDS.keys()


@pytest.mark.parametrize(
    ("kind", "heading"), [("unit", "Conditions"), ("network", "The network"), ("battery", "The battery")]
)
def test_the_keys_of_the_other_conditions_are_named(kind, heading):
    text = section(PAGES["conditions"], heading)
    assert [key for key in keys_of(condition([], kind, "")) if not re.search(rf"`{key}`|{key} =", text)] == []
