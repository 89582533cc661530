import pytest

from leddaemon.errors import InvalidInputError
from leddaemon.light.color import BLACK, WHITE
from leddaemon.light.pattern import BUILT_IN, find_pattern


def lit_and_dark(name):
    steps = find_pattern(BUILT_IN, name).steps
    assert [step.color for step in steps] == [WHITE, BLACK] * (len(steps) // 2)
    return [(lit.hold_ms, dark.hold_ms) for lit, dark in zip(steps[::2], steps[1::2], strict=True)]


def spelled(name):
    signs, pauses = {150: ".", 450: "-"}, {150: "", 450: " ", 1050: " / ", 2500: ""}
    return "".join(signs[lit] + pauses[dark] for lit, dark in lit_and_dark(name))


def test_groups_are_set_apart_and_the_repeat_more_so():
    assert lit_and_dark("code:2-3") == [(200, 300), (200, 1000), (200, 300), (200, 300), (200, 2500)]
    assert len(lit_and_dark("code:12")) == 12


def test_morse():
    assert spelled("morse:SOS") == spelled("Morse:sos") == "... --- ..."
    assert spelled("morse:quick fox 190") == "--.- ..- .. -.-. -.- / ..-. --- -..- / .---- ----. -----"
    assert len({spelled(f"morse:{letter}") for letter in "abcdefghijklmnopqrstuvwxyz0123456789"}) == 36


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("code:0", "from 1 to 20"),
        ("code:21", "from 1 to 20"),
        ("code:2-", "code:2-3"),
        ("code:²", "not a number"),
        ("code", "write code:4"),
        ("code:" + "-".join(["20"] * 7), "128 blinks"),
        ("morse: ", "nothing to spell"),
        ("morse:é", '"é" has no Morse code'),
        ("morse:a\x1b", r'"\\x1b" has no Morse code'),
    ],
)
def test_a_bad_code_is_named(name, named):
    with pytest.raises(InvalidInputError, match=named):
        find_pattern(BUILT_IN, name)
