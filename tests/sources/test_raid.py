"""The RAID rules of the manual and of the storage box, on the texts that the kernel's md driver writes."""

from dataclasses import replace

import pytest

from leddaemon.sources.files import _Reader
from leddaemon.sources.reading import Truth
from tests.sources.test_files import write
from tests.support.bus import ROOT
from tests.support.manual import blocks
from tests.support.virtual import config_of

(MANUAL,) = [text for text in blocks((ROOT / "docs/conditions.md").read_text(), "toml") if "mdstat" in text]
STORAGE_BOX = (ROOT / "examples/boards/storage-box.toml").read_text()

SIZE = "\n      976630464 blocks super 1.2"
CHECKING = (
    "\n      [==>..................]  check = 12.6% (123055438/976630464) finish=81.2min speed=175102K/sec"
)
RECOVERING = CHECKING.replace("check", "recovery")


def is_true(config, name, root):
    (alternatives,) = config_of(config).indicators[name].when.conditions
    for condition in alternatives:
        source = replace(condition.source, path=root / condition.source.path.relative_to("/"))
        if condition.evaluate(_Reader(source).read()).truth is Truth.TRUE:
            return True
    return False


@pytest.mark.parametrize("config", [MANUAL, STORAGE_BOX], ids=["manual", "storage-box"])
@pytest.mark.parametrize(
    ("array", "is_bad"),
    [
        (f"md0 : active raid1 sdb1[1] sda1[0]{SIZE} [2/2] [UU]", False),
        (f"md0 : active raid1 sdc1[2](S) sdb1[1](W) sda1[0]{SIZE} [2/2] [UU]{CHECKING}", False),
        (f"md_USB : active (auto-read-only) raid1 sdb1[1] sda1[0]{SIZE} [2/2] [UU]", False),
        (f"md0 : active raid0 sdb1[1] sda1[0]{SIZE} 512k chunks", False),
        (f"md0 : active raid1 sda1[0]{SIZE} [2/1] [U_]", True),
        (f"md0 : active raid1 sda1[2] sdb1[1]{SIZE} [2/1] [_U]{RECOVERING}", True),
        (f"md0 : active raid5 sdc1[3] sda1[0]{SIZE} level 5, 512k chunk, algorithm 2 [3/2] [U_U]", True),
        (f"md0 : active raid1{SIZE} [2/0] [__]", True),
        (f"md0 : active raid1 sdc1[2] sdb1[1](F) sda1[0]{SIZE} [2/2] [UU]", True),  # a spare has taken over
        (f"md127 : inactive sdc1[0](S){SIZE}", True),
        (f"md0 : broken raid0 sdb1[1] sda1[0]{SIZE} 512k chunks", True),
    ],
)
def test_mdstat(config, array, is_bad, tmp_path):
    good = (
        f"md1 : active raid1 sdb2[1] sda2[0]{SIZE} [2/2] [UU]\n      bitmap: 0/8 pages [0KB], 65536KB chunk"
    )
    header = "Personalities : [raid0] [raid1] [raid6] [raid5] [raid4]"
    write(tmp_path / "proc/mdstat", f"{header}\n{good}\n\n{array}\n\nunused devices: <none>\n")
    assert is_true(config, "raid-degraded", tmp_path) == is_bad


@pytest.mark.parametrize(
    ("state", "degraded", "is_bad"),
    [
        ("clean", 0, False),
        ("active", None, False),  # a RAID 0 has no file `degraded`
        ("inactive", None, False),  # the container of a firmware RAID
        ("clean", 1, True),
        ("broken", None, True),
    ],
)
def test_sysfs(state, degraded, is_bad, tmp_path):
    for name, text in (
        ("md0/md/array_state", "clean"),
        ("md0/md/degraded", 0),
        ("md1/md/array_state", state),
    ):
        write(tmp_path / "sys/block" / name, f"{text}\n")
    if degraded is not None:
        write(tmp_path / "sys/block/md1/md/degraded", f"{degraded}\n")
    assert is_true(MANUAL, "firmware-raid-degraded", tmp_path) == is_bad
