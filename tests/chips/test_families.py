from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.families import FAMILIES
from leddaemon.chips.ncp5623.driver import Ncp5623Settings
from leddaemon.chips.ncp5623.keys import ADDRESSES


def test_every_part_leads_to_its_family():
    assert all(issubclass(family, ChipSettings) for family in FAMILIES.values())
    assert [part for part in FAMILIES if FAMILIES[part] is Ncp5623Settings] == list(ADDRESSES)
