"""What the journal says about conditions that have problems."""

import logging

from leddaemon.service.indicators.problem_log import MAX_WARNINGS
from leddaemon.sources.reading import unreadable
from tests.indicators.support import World, indicator
from tests.support.daemon import RGB

CONFIG = RGB + indicator("hot", 'when.file = { path = "/t", above = 80 }', 'pattern = "blink"')


def levels_logged(caplog, readings):
    with caplog.at_level(logging.INFO), World(CONFIG) as world:
        for reading in readings:
            world.tell("file /t", reading)
        world.reload(CONFIG)
    return [record.levelname for record in caplog.records if "file /t" in record.message]


def test_each_new_problem_is_logged_and_so_is_its_end(caplog):
    readings = [unreadable("Permission denied"), "warm", "20", unreadable("Input/output error")]
    assert levels_logged(caplog, readings) == ["WARNING", "WARNING", "INFO", "WARNING"]


def test_a_problem_that_returns_with_other_values_is_logged_once(caplog):
    readings = [reading for n in range(50) for reading in (f'w"{"r" * n}m', "20")]
    assert levels_logged(caplog, readings) == ["WARNING", "INFO"]


def test_ever_new_problems_do_not_flood_the_journal(caplog):
    assert levels_logged(caplog, [unreadable("e" * n) for n in range(1, 50)]) == ["WARNING"] * MAX_WARNINGS
    assert "for any further problems, see leddctl indicators" in caplog.text
