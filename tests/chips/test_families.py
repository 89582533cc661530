from leddaemon.chips.driver import ChipSettings
from leddaemon.chips.families import FAMILIES, family_of
from leddaemon.chips.ncp5623.settings import ADDRESSES, Ncp5623Settings


def test_every_part_leads_to_its_family():
    assert all(issubclass(family_of(part), ChipSettings) for part in FAMILIES)
    assert [part for part in FAMILIES if family_of(part) is Ncp5623Settings] == list(ADDRESSES)
