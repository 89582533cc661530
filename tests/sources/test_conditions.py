"""How conditions are parsed, worded and evaluated, and which ones --check finds impossible."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.config.conditions import read_all
from leddaemon.config.impossible import why_never
from leddaemon.errors import InvalidInputError
from leddaemon.sources.comparisons import Charge, OneOf, Threshold, UnfitValueError
from leddaemon.sources.evaluation import NOT_EVALUATED
from leddaemon.sources.reading import NO_ANSWER_YET, Reading, Truth, missing, of_matches, unreadable

PROPERTY = 'service = "a.b", interface = "a.b", name = "X"'


def groups(text):
    """The conditions of lines such as `network = "offline"`, parted by semicolons."""
    return read_all([tomllib.loads(line) for line in text.split(";")]) if text else ()


def on_file(test):
    return f'file = {{ path = "/a", {test} }}'


def condition(text):
    ((one,),) = groups(text)
    return one


@given(st.lists(st.integers(70, 85), min_size=1), st.integers(0, 6))
def test_hysteresis_goes_by_the_last_value_outside_its_band(temperatures, hysteresis):
    hot, cold = Threshold(above=80, hysteresis=hysteresis), Threshold(below=-80, hysteresis=hysteresis)
    is_hot = is_cold = False
    for n, temperature in enumerate(temperatures, 1):
        is_hot, is_cold = hot.passes(str(temperature), is_hot), cold.passes(-temperature, is_cold)
        decisive = [each for each in temperatures[:n] if not 80 - hysteresis < each <= 80]
        assert is_hot == is_cold == (bool(decisive) and decisive[-1] > 80)


@pytest.mark.parametrize(
    ("value", "wanted", "matches"),
    [
        ("1", 1, True),
        ("1", True, True),
        ("false", False, True),
        (3, "3", True),
        ("2.50", 2.5, True),
        ("1.10", "1.1", False),
        ("Up", "up", False),
        ("up", 0, False),
        ("18446744073709551615", 18446744073709551614, False),
        (frozenset({"discharging", "low"}), "low", True),
    ],
)
def test_is_compares_text_as_text_and_numbers_as_numbers(value, wanted, matches):
    assert OneOf((wanted,)).passes(value, False) == matches
    assert OneOf((wanted,), is_negated=True).passes(value, False) != matches


@pytest.mark.parametrize(
    "value", ["", "hot", "nan", "inf", "9" * 5000, float("nan"), frozenset()], ids=range(7)
)
def test_what_is_no_number_is_neither_above_nor_below(value):
    with pytest.raises(UnfitValueError):
        Threshold(above=0).passes(value, True)


@pytest.mark.parametrize(
    ("test", "passes", "fails"),
    [
        ("field = 2, above = 4", "0.5 4.25\t1.0", "9 4 9"),
        ('field = 3, is = "up"', "a b up", "up up down"),
        ("field = 1, below = 25", [24, True], [25, True]),
        ('contains = ["U_", "_U"]', "md0 : active\n [2/1] [_U]", "md_0 : active\n [2/2] [UU]"),
        ('contains = "gps"', ["lte", "gps"], ["lte", "agps"]),
        ("contains = 3", [1, 3], []),
        ("contains = 3", "eth3", "eth0"),
        ('field = 2, contains = "b"', [1, ["a", "b"]], [1, ["a"]]),
        ("bits = 0x5", "0x50001", "0x50002"),
        ("bits = 0x1", "11", "10"),
        ('bits = "0x8000000000000000"', 2**63 + 1, 2**63 - 1),
        ("base = 16, bits = 0x10", "10", "e0005"),
        ("base = 16, above = 0x1e4", "1e5", "0X1E4"),
        ('base = 16, is = "10"', "0x10", "a"),
        ("base = 16, field = 2, is = 255", "cpu FF", "ff 255"),
        ("is = 16", "0x10", "10"),
        ("above = 15", "0x10", "0xf"),
    ],
)
def test_each_test_passes_and_fails(test, passes, fails):
    truths = [condition(on_file(test)).evaluate(Reading(value, "")).truth for value in (passes, fails)]
    assert truths == [Truth.TRUE, Truth.FALSE]


@pytest.mark.parametrize(
    ("test", "value", "fault"),
    [
        ("above = 1", "hot", '"hot" is not a number'),
        ("above = 1", "0.5 0.4", '"0.5 0.4" is not one number, so it needs field'),
        ("bits = 1", "e0005", '"e0005" is not a number without base = 16'),
        ("bits = 1", "1.5", '"1.5" is not a whole number'),
        ("base = 16, is_not = 1", "up", '"up" is not a hexadecimal number'),
        ("field = 3, is_not = 1", "a b", '"a b" has no field 3'),
        ("field = 1, is = 1", 1, "1 has no field 1"),
        ("is_not = 1", [1], "it is a list, which needs field or contains"),
        ("contains = 1", 1, "1 is neither text nor a list"),
    ],
)
def test_a_value_that_does_not_suit_its_test_is_a_problem(test, value, fault):
    one, reading = condition(on_file(test)), Reading(value, "")
    evaluation = one.evaluate(reading)
    assert (evaluation.truth, evaluation.problem) == (Truth.UNREADABLE, fault)
    assert one.describe(reading, evaluation) == f"file /a: {fault}"


@pytest.mark.parametrize(
    ("between", "truth", "afterwards"),
    [
        (missing("gone"), Truth.FALSE, Truth.FALSE),
        (unreadable("I/O error"), Truth.UNREADABLE, Truth.TRUE),
        (Reading("noise", ""), Truth.UNREADABLE, Truth.TRUE),
        (NO_ANSWER_YET, Truth.PENDING, Truth.TRUE),
    ],
)
def test_hysteresis_outlasts_a_failed_reading_but_not_its_source(between, truth, afterwards):
    hot, evaluation, truths = condition(on_file("above = 80, hysteresis = 5")), NOT_EVALUATED, []
    for reading in (Reading("81", ""), between, Reading("78", "")):
        evaluation = hot.evaluate(reading, evaluation)
        truths.append(evaluation.truth)
    assert truths == [Truth.TRUE, truth, afterwards]


@pytest.mark.parametrize(
    ("written", "value", "number"),
    [
        (on_file("above = 1"), "41.5", 41.5),
        (on_file("above = 50"), "41.5", None),
        (on_file('is_not = "idle"'), "0", 0),
        (on_file('is_not = "idle"'), "busy", None),
        (on_file("field = 2, base = 16, above = 1"), "7 ff", 255),
        ('file = "/a"', True, None),
        ('battery = "discharging"', Charge(frozenset({"discharging"}), 37.0), 37),
        ("battery = { below = 50 }", Charge(frozenset(), 37.0), 37),
    ],
)
def test_a_true_condition_gives_the_number_that_it_read(written, value, number):
    assert condition(written).evaluate(Reading(value, "")).number == number


def test_the_highest_number_among_the_true_matches_counts():
    matches = of_matches({f"/{text}": Reading(text, "") for text in ("10", "40", "90", "hot")})
    assert condition('file = { path = "/*", below = 50 }').evaluate(matches).number == 40


def test_a_changed_number_alone_is_not_a_changed_evaluation():
    first, second = (condition(on_file("above = 1")).evaluate(Reading(text, "")) for text in "23")
    assert (first == second, first.number, second.number) == (True, 2, 3)


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ('battery = { is = "discharging", below = 15 }', "battery is discharging and below 15%"),
        ('battery = { is = ["full", "charging"], above = 90 }', "battery is full or charging, and above 90%"),
        (
            'network = { interface = ["wan", "ppp*"], is_not = "offline" }',
            "network on wan or ppp* is not offline",
        ),
        ('time = ["sunday..THU 22:00-7:00", "Wed, Mon"]', "time is Sun-Thu 22:00-07:00 or Mon,Wed"),
        ('time = "Mon-Sun 24:00-01:00"', "time is 00:00-01:00"),
        ('file = { path = "/fan*", is = 0 }', "any file /fan* is 0"),
        (on_file('contains = ["U_", "_U"]'), 'file /a contains "U_" or "_U"'),
        (on_file("base = 16, bits = 0x50000"), "file /a has one of the bits 0x50000 set"),
        (on_file("field = 1, above = 4"), "field 1 of file /a is above 4"),
    ],
)
def test_a_condition_in_words(written, words):
    assert str(condition(written)) == words


@pytest.mark.parametrize(
    ("written", "problem"),
    [
        (on_file("field = 0, is = 1"), "field: 0 is not between 1 and 256"),
        (on_file("field = 257, is = 1"), "field: 257 is not between 1 and 256"),
        (on_file("field = 1"), "a test is missing"),
        (on_file("bits = 0"), "bits: 0 is not a mask of 1 to 64 bits"),
        (on_file("bits = 0x10000000000000000"), "is not a mask of 1 to 64 bits"),
        (on_file("bits = 1, contains = 1"), "contains and bits are two tests"),
        (on_file("base = 8, is = 1"), "use 10 or 16"),
        (on_file('base = 16, is = "up"'), '"up" is not a hexadecimal number'),
        (on_file('base = 16, contains = "a"'), "does not go with contains"),
        (on_file('contains = ""'), "give at least one character"),
        (on_file(f"contains = {list(range(33))}"), "33 alternatives are over the limit of 32"),
        (f'property = {{ {PROPERTY}, path = "/a/?", is = 1 }}', 'or "/org/bluez/*"'),
        ("battery = {}", "a test is missing"),
        ("battery = { below = 101 }", "below: 101 is not between 0 and 100"),
        ('network = { interface = "wan" }', "give either is or is_not"),
        ('time = "Mo-Fr"', '"Mo" is not a day'),
        ('time = "Mon 22:00"', "is not a span of time"),
        ('time = ""', "is not a span of time"),
        ('file = "/a"; fiel = "/b"', 'condition 2: unknown key "fiel"; did you mean "file"?'),
        (";".join(['file = "/a"'] * 33), "33 conditions are over the limit of 32"),
    ],
)
def test_what_is_past_a_limit_or_misspelt_is_refused(written, problem):
    with pytest.raises(InvalidInputError) as error:
        groups(written)
    assert problem in str(error.value)


@pytest.mark.parametrize(
    ("when", "unless", "warning"),
    [
        ("battery = { above = 100 }", "", "charge is from 0% to 100%"),
        ("battery = { above = 99 }", "", None),
        ('network = { is_not = ["offline", "local", "online"] }', "", "is_not rules out every state"),
        ('network = { interface = "eth0:1", is = "online" }', "", "a link's name has at most 15 characters"),
        ('network = { interface = "not-at-the-desk", is = "online" }', "", None),
        (on_file('is = "up\\n"'), "", "without the space around it"),
        (on_file('field = 1, is = "a b"'), "", "a field is one word"),
        ('network = "online"; network = ["offline", "local"]', "", "are never true together"),
        ('network = { is_not = "local" }; network = "local"', "", "are never true together"),
        ('system = "starting"; system = "running"', "", "are never true together"),
        ('battery = "low"; battery = "discharging"', "", None),
        (f"{on_file('above = 80')};{on_file('below = 10')}", "", "are never true together"),
        (f"{on_file('above = 80, hysteresis = 5')};{on_file('below = 78')}", "", None),
        ('file = { path = "/*", is = 1 }; file = { path = "/*", is = 2 }', "", None),
        ('file = "/a"', 'file = "/a"', "unless rules out 'file /a is present'"),
        ('network = "local"', 'network = ["local", "offline"]', "unless rules out"),
        ('network = ["local", "offline"]', 'network = "local"', None),
        (on_file("above = 80"), on_file("above = 70"), "unless rules out"),
        (on_file("above = 70"), on_file("above = 80"), None),
    ],
)
def test_only_what_no_board_could_satisfy_is_warned_of(when, unless, warning):
    warnings = list(why_never(groups(when), groups(unless)))
    assert [warning in one for one in warnings] == [True] if warning else warnings == []
