"""What the words after `leddctl cancel` stand for: ids, tags, and indicators with awkward names."""

from tests.support.bus import until
from tests.support.daemon import RGB


def start_with_indicators(start_daemon, *names):
    tables = (f'[indicators.{name}]\nwhen.file = "/"\npattern = "solid"\n' for name in names)
    daemon = start_daemon(RGB + "".join(tables))
    until(lambda: len(daemon.listed()) == len(names))
    return daemon


def acknowledged(leddctl):
    return [entry["name"] for entry in leddctl("indicators", "--json").json if entry["acknowledged"]]


def test_a_tag_is_cancelled_by_its_name(leddctl, start_daemon):
    daemon = start_with_indicators(start_daemon, "hot")
    disk, hot, number = (
        leddctl("notify", "blink", "--tag", tag, "--json").json["id"] for tag in ("disk-full", "hot", "99")
    )
    refused = leddctl("cancel", "disk-full", "disk-ful")
    assert refused.status == 2 and 'did you mean "disk-full"?' in refused.err
    assert leddctl("cancel", "disk-full", "99", "--json").json == {"cancelled": [disk]}
    assert leddctl("cancel", "hot").status == 0 and acknowledged(leddctl) == ["hot"]
    assert [entry["id"] for entry in daemon.listed()] == [hot, number]


def test_indicators_named_all_or_with_a_number_are_acknowledged(leddctl, start_daemon):
    daemon = start_with_indicators(start_daemon, "all", "0", "77")
    id = leddctl("notify", "blink", "--json").json["id"]
    assert leddctl("cancel", "all") == (0, "", "") and acknowledged(leddctl) == ["all"]
    assert leddctl("cancel", "77", "0") == (0, "", "") and acknowledged(leddctl) == ["all", "0", "77"]
    assert [entry["id"] for entry in daemon.listed()] == [id]
    assert leddctl("cancel", "--all", "--json").json == {"cancelled": [id]}


def test_a_running_id_wins_over_an_indicator_and_says_so(leddctl, start_daemon):
    start_with_indicators(start_daemon, "2")
    assert leddctl("notify", "blink").out == "2\n"
    status, _, err = leddctl("cancel", "2")
    assert status == 0 and err.endswith('indicator "2" stays; to acknowledge it: leddctl cancel 1\n')
    assert acknowledged(leddctl) == []
    assert leddctl("cancel", "1").status == 0 and acknowledged(leddctl) == ["2"]
