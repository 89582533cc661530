"""How conditions are parsed, worded and evaluated, and which ones --check finds impossible."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.config.conditions import read_all, read_any
from leddaemon.config.impossible import why_never
from leddaemon.errors import InvalidInputError
from leddaemon.sources.comparisons import Charge, OneOf, Threshold, UnfitValueError
from leddaemon.sources.evaluation import NOT_EVALUATED, Evaluation
from leddaemon.sources.reading import NO_ANSWER_YET, Reading, Truth, missing, of_matches, unreadable
from tests.indicators.support import LAN_1, World, indicator

PROPERTY = 'service = "a.b", interface = "a.b", name = "X"'
KEY_A, KEY_B, UP = 'key = "A", ', 'key = "B", ', 'is = "up"'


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
        ("0 RPM", 0, True),
        ("0 RPM", "0", False),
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
        ("is = 0", "0 RPM", "1200 RPM"),
        ("above = 90", "93%", "90 %"),
        ("above = 48", "48.3'C", "47.9\u202f°C"),
        ("below = -70", "-71 dBm", "-7e1dBm"),
        ("above = 100", "1000Mb/s", "100 µg/m³"),
        ("base = 10, above = 47", "48C", "47F"),
        ('base = 10, is = "48C"', "48C", "48"),
        ('is_not = [0, "off"]', "on", "0 RPM"),
        ('key = "throttled", is_not = 0', "throttled=0x50005", "throttled=0x0"),
        ('key = "throttled=", bits = 1', "throttled=0x50005", "throttled=0x50000"),
        ('key = "temp", above = 48', "temp=48.3'C", "temp=47.2'C"),
        ('key = "volt", above = 1', "volt=1.2000V", "volt=0.8500V"),
        ('key = "frequency(48)", above = 1e9', "frequency(48)=1500345728", "frequency(48)=600117184"),
        ('key = "cpu MHz", above = 800', "cpu MHz\t\t: 1200.000\ncpu MHz\t\t: 1", "cpu MHz\t\t: 800.000"),
        ('key = "Cached", above = 5', "SwapCached: 0 kB\nCached: 9 kB", "SwapCached: 9 kB\nCached: 0 kB"),
        ('key = "A", is = 1', "A_B=0\r\nA=1\r\nB=2", "A_B=1\r\nA=0"),
        ('key = "NAME", is = "Power Button"', 'EV=3\nNAME="Power Button"', 'NAME="Sleep Button"'),
        ('key = "A", is = ""', "A=\nB=1", "A=1\nB="),
        ('key = "A", contains = "b"', "A=a=b", "A=a\nB=b"),
        ('key = "Cap", field = 2, base = 16, is = 255', "Cap: 0 ff", "Cap: ff 0"),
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
        ("is_not = 0", "throttled=0x0", '"throttled=0x0" is not a bare number, so it needs key'),
        ("is = 0", "up", '"up" is not a number'),
        ("is_not = false", "N", '"N" is not a number'),
        ("is_not = 0", "1,200", '"1,200" is not a number'),
        ("is_not = 0", "1,200 RPM", '"1,200 RPM" is not one number, so it needs field'),
        ("above = 0", "1 200", '"1 200" is not one number, so it needs field'),
        ("above = 0", "1.2.3V", '"1.2.3V" is not a number'),
        ("above = 0", "2h30m", '"2h30m" is not a number'),
        ("above = 0", "0xzz", '"0xzz" is not a number'),
        ("above = 0", "1f", '"1f" is not a number without base = 16, or base = 10 if it ends in a unit'),
        ('key = "A", is_not = 0', "A=", '"" is not a number'),
        ('key = "A", is = 0', 5, "5 is not text, so it has no key"),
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
        (on_file('key = "B", above = 1'), "A: 5 kB\nB: 7 kB", 7),
        ('disk = { path = "/", above = 1 }', 42, 42),
        ('state = "volume"', "40%", 40),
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


def test_a_missing_key_is_false_even_with_is_not_and_no_problem_while_another_match_has_it():
    low = condition('file = { path = "/*", key = "CAPACITY", is_not = 80 }')
    mains, battery = Reading("ONLINE=1", ""), Reading("ONLINE=1\nCAPACITY=80", "")
    assert low.evaluate(mains) == Evaluation(Truth.FALSE, 'no line begins with "CAPACITY" and = or :')
    assert low.evaluate(of_matches({"/AC": mains, "/BAT0": battery})) == Evaluation(Truth.FALSE)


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
        (on_file('key = "Uid", field = 2, is = 0'), "field 2 of key Uid of file /a is 0"),
        ('disk = { path = "/data", above = "90%" }', "disk /data is above 90%"),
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
        (on_file('key = "A"'), "a test is missing"),
        (on_file('key = "=", is = 1'), '"=" is not a key'),
        ('disk = "/data"', 'write it as { path = "/data", above = 90 }'),
        ('disk = { path = "/data" }', "above or below is missing"),
        ('disk = { path = "data", above = 1 }', "begin it with /"),
        ('disk = { path = "/data", above = 101 }', "above: 101 is not between 0 and 100"),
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
        ('state = { name = "m", is = "x" }', 'state = "m"', "unless rules out"),
        ('state = "m"', 'state = { name = "m", is = "x" }', None),
        ('file = "/a"', 'file = "/a"', "unless rules out 'file /a is present'"),
        ('network = "local"', 'network = ["local", "offline"]', "unless rules out"),
        ('network = ["local", "offline"]', 'network = "local"', None),
        (on_file("above = 80"), on_file("above = 70"), "unless rules out"),
        (on_file("above = 70"), on_file("above = 80"), None),
        (f"{on_file('is = 1')};{on_file(UP)}", "", "are never true together"),
        (f"{on_file(UP)};{on_file('is = 1')}", "", "are never true together"),
        (f"{on_file(KEY_A + 'above = 8')};{on_file(KEY_A + 'below = 1')}", "", "are never true together"),
        (f"{on_file(KEY_A + 'above = 8')};{on_file(KEY_B + 'below = 1')}", "", None),
        (on_file(KEY_A + "above = 80"), on_file(KEY_A + "above = 70"), "unless rules out"),
        (on_file(KEY_A + "above = 80"), on_file(KEY_B + "above = 70"), None),
        ('disk = { path = "/", above = 100 }', "", "a disk is from 0% to 100% full"),
        ('disk = { path = "/", above = 90 }; disk = { path = "/", below = 50 }', "", "never true together"),
        ('disk = { path = "/", above = 90 }; disk = { path = "/data", below = 50 }', "", None),
    ],
)
def test_only_what_no_board_could_satisfy_is_warned_of(when, unless, warning):
    warnings = list(why_never(groups(when), groups(unless)))
    assert [warning in one for one in warnings] == [True] if warning else warnings == []


def test_any_is_ruled_out_only_if_each_of_its_conditions_is():
    either = read_any([{"network": "local"}, {"file": "/a"}])
    assert list(why_never([either, *groups('network = "online"')], groups('network = "local"'))) == []
    (warning,) = why_never([either], groups('network = "local"; file = "/a"'))
    assert "unless rules out 'network is local or file /a is present'" in warning


def test_any_refuses_a_table_that_could_mean_and():
    with pytest.raises(InvalidInputError, match="condition 1 has network and file; give each its own table"):
        read_any([{"network": "local", "file": "/a"}])


def test_any_needs_one_true_condition_and_keeps_its_acknowledgement_over_a_restart():
    either = 'when.any = [{ network = "offline" }, { disk = { path = "/", above = 90 } }]'
    config = LAN_1 + indicator("alone", either, 'pattern = "blink"')
    config += indicator("both", either, 'when.file = "/armed"', 'pattern = "solid"')
    with World(config, {"network": "online", "disk /": 50, "file /armed": None}) as world:
        for label, value, active in [
            ("disk /", 90, set()),
            ("disk /", 91, {"alone"}),
            ("file /armed", True, {"alone", "both"}),
            ("disk /", None, set()),
            ("network", "offline", {"alone", "both"}),
        ]:
            world.tell(label, value)
            assert world.active() == active
        world.acknowledge("alone")
        world.restart(crash=True)
        assert world.playing().keys() == {"both"}
