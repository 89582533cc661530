"""The desktop's rules file."""

import json
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from leddaemon.ctl.desktop import rules as desktop_rules
from leddaemon.ctl.desktop.metadata import URGENCIES, Text, read_metadata
from leddaemon.ctl.desktop.rules import condition_checks, effect_checks, load_rules
from leddaemon.errors import ConfigError
from tests.support.bus import ROOT

EXAMPLE = ROOT / "examples/desktop.toml"


def metadata(app="app", category="", urgency="normal", **hints):
    hints |= {"category": category, "urgency": URGENCIES.index(urgency)}
    return read_metadata(app, Text("", ""), hints, -1)


def decide(rules, metadata, default_leds=(), summary="", body=""):
    return desktop_rules.decide(rules, metadata, Text(summary, body), default_leds)


def test_the_first_matching_rule_lies_over_the_defaults():
    rules = load_rules(EXAMPLE, None)
    assert decide(rules, metadata("org.gnome.Rhythmbox3")) is None
    request, timeout_s, linger_s = decide(rules, metadata("signal", "im.received"), ["power"])
    assert (request.pattern, timeout_s, linger_s) == ("message", 7200, 1800)
    expected = {"leds": ("power",), "priority": 60, "color": "#00ff00", "period_ms": 1500}
    assert dict(request.options) == expected | {"tag": "desktop:chat:normal"}
    assert decide(rules, metadata("Signal", "email", "critical")).linger_s == 7200
    assert decide(rules, metadata("Signal Generator", "emailer")) == decide([], metadata())


def test_every_light_of_the_example_has_an_end():
    for rule in load_rules(EXAMPLE, None):
        assert inf not in rule.effects.values(), rule.name


def rules_of(tmp_path, text):
    (tmp_path / "rules.toml").write_text(text)
    return load_rules(tmp_path / "rules.toml", None)


def test_a_rule_takes_fill_and_spin(tmp_path):
    rules = rules_of(tmp_path, '[rules.all]\nfill = "50%"\nspin = "backward"\n')
    options = dict(decide(rules, metadata()).request.options)
    assert (options["fill"], options["spin"]) == (50, "backward")


@pytest.mark.parametrize(
    "hints",
    [
        {"x-canonical-private-synchronous": "volume"},
        {"x-canonical-private-synchronous": ""},
        {"private-synchronous": "volume"},
        {"synchronous": "brightness"},
        {"value": 0},
        {"x-dunst-stack-tag": "volume", "value": 40},
    ],
)
def test_a_volume_popup_gets_a_light_only_if_critical_or_asked_for(tmp_path, hints):
    rules = rules_of(
        tmp_path,
        '[rules.mixer]\napp = "mixer"\n[rules.copy]\ncategory = "transfer"\nlinger = "5s"\n'
        '[rules.all]\nlinger = "forever"\n',
    )
    assert decide([], metadata(**hints)) is None
    assert decide(rules, metadata(**hints)) is None
    assert decide(rules, metadata(urgency="critical", **hints)).linger_s == 0
    assert decide(rules, metadata("mixer", **hints)).linger_s == 0
    assert decide(rules, metadata(category="transfer", **hints)).linger_s == 5


def test_a_rule_s_leds_win_over_the_flags(tmp_path):
    rules = rules_of(tmp_path, '[rules.a]\napp = "a"\nled = "keys"\n[rules.c]\napp = "c"\nleds = ["x", "y*"]')

    def where(app, *flags):
        return dict(decide(rules, metadata(app), flags).request.options).get("leds")

    assert where("a", "p*") == ("keys",)
    assert where("c", "p*") == ("x", "y*")
    assert where("b") is None
    assert where("b", "power", "a*") == ("power", "a*")


@pytest.mark.parametrize(
    ("condition", "text", "is_matched"),
    [
        ('summary = "*boss*"', {"summary": "From the BOSS"}, True),
        ('summary = "*boss*"', {"body": "From the boss"}, False),
        ('summary = "boss"', {"summary": "From the boss"}, False),
        ('summary = ["Ann", "Jürgen?"]', {"summary": "JÜRGEN!"}, True),
        ('body = "*fire*"', {"body": "x" * 10_000 + "\nfire\n"}, True),
        ('body = "R&D: *"', {"body": "<b>R&amp;D:</b> hello"}, True),
        ('body = "*<ann@example.org>*"', {"body": "Ann <ann@example.org>"}, True),
        ('body = "&*"', {"body": "&#" + "1" * 5000 + ";"}, True),
        ('summary = "a"\nbody = "b"', {"summary": "a", "body": "c"}, False),
    ],
)
def test_a_rule_on_the_text(tmp_path, condition, text, is_matched):
    rules = rules_of(tmp_path, f"[rules.a]\n{condition}")
    assert (decide(rules, metadata(), **text) != decide([], metadata())) == is_matched
    assert (decide(rules, metadata(value=5), **text) is not None) == is_matched  # it asks for a gauge too


def test_check_shows_what_the_daemon_takes(leddctl, daemon, tmp_path):
    file = tmp_path / "rules.toml"
    file.write_text(
        '[rules.a]\npattern = "code:4"\nled = "p*"\nperiod = "1500ms"\nbrightness = 40\ncolor = [0, 0, 255]\n'
        '[rules.b]\nsummary = "Boss*"\npattern = "morse:SOS"\nleds = ["keys", "p*"]\n'
    )
    a, b, *_ = leddctl("desktop", "--check", "--json", "--rules", file).json
    effects = {"pattern": "code:4", "color": "#0000ff", "brightness": "40%", "period": "1.5s"}
    assert a == {"name": "a", "led": "p*", **effects}
    assert b == {"name": "b", "summary": ["boss*"], "pattern": "morse:SOS", "leds": ["keys", "p*"]}
    assert "leds keys p*" in leddctl("desktop", "--check", "--rules", file).out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_file_from_another_editor_reads_the_same(tmp_path, encoding):
    saved = tmp_path / "desktop.toml"
    text = EXAMPLE.read_text().replace("= 200", '= "200"').replace('"critical"', '"Critical"')
    saved.write_text("# règles\n" + text, encoding, newline="\r\n")
    assert load_rules(saved, None) == load_rules(EXAMPLE, None)


def test_mistakes_are_reported_together(leddctl, daemon, tmp_path):
    file = tmp_path / "rules.toml"
    for text, problems in {
        '[rules.a]\ncolour = "red"\nurgency = "high"\npattern = "blnk"\nled = "key"\nlinger = 5\napp = []': [
            "rules.a.app: an empty list matches nothing",
            'rules.a.urgency: "high" is not known',
            'rules.a.pattern: unknown pattern "blnk"; did you mean "blink"?',
            'rules.a.led: unknown LED "key"; did you mean "keys"?',
            "rules.a.linger: 5 needs a unit",
            'rules.a.colour: unknown key; did you mean "color"?',
        ],
        '[rules.a]\npattern = ""\nled = "keys"\nleds = ["keys", "x*"]\nbody = 1': [
            "rules.a.body: expected text",
            "rules.a.pattern: the name is empty",
            "rules.a.leds: ",
            "rules.a.leds: give either led or leds",
        ],
        '[[rules]]\napp = "x"': ["rules: give each rule a name"],
        '[rule.a]\napp = "x"': ['"rule": unknown here'],
        '[rules]\napp = "x"': ["rules.app: expected a table"],
        "[rules.a]\n\napp = x": ["broken TOML: Invalid value (at line 3"],
    }.items():
        file.write_text(text)
        outcome = leddctl("desktop", "--rules", file)
        assert outcome.status == 78
        for line, problem in zip(outcome.err.splitlines(), problems, strict=True):
            assert line.startswith(f"leddctl: {file}: {problem}")
    assert "cannot read it" in leddctl("desktop", "--rules", tmp_path / "absent").err


KEYS = [*condition_checks(), *effect_checks(None), "other"]
WORDS = st.sampled_from(["low", "red", "5s", "never", "forever", "40%", "[", "[z-a]", "*", ""])
VALUES = (
    WORDS | st.text(max_size=5) | st.integers() | st.booleans() | st.lists(WORDS | st.integers(), max_size=2)
)


@given(entries=st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2))
def test_any_rule_works_or_is_refused_cleanly(tmp_path, entries):
    file = tmp_path / "rules.toml"
    file.write_text(
        "[rules.a]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in entries.items())
    )
    try:
        rules = load_rules(file, None)
    except ConfigError as error:
        assert all(problem.startswith(str(file)) and problem.isprintable() for problem in error.problems)
    else:
        decision = decide(rules, metadata(category="a.b"))
        assert entries.get("ignore") if decision is None else decision.timeout_s != 0
