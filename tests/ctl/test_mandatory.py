"""What leddctl says about mandatory indicators, descriptions, fades, bars and spinners."""

import signal

import pytest

from tests.indicators.support import await_active, indicator
from tests.support.bus import until
from tests.support.daemon import RGB

ALWAYS = 'when.file = "/"'
CAMERA = 'pattern = "solid"', "priority = 1", "mandatory = true", 'description = "It records\\u001b[2J"'
CONFIG = (
    f'{RGB}[patterns.half]\nlike = "spinner"\nfill = 50\n'
    + indicator("camera", ALWAYS, *CAMERA)
    + indicator("fault", ALWAYS, 'pattern = "error"')
    + indicator("idle", ALWAYS, "max_brightness = 20", "mute = true", "fade_ms = 2000")
)


@pytest.fixture(autouse=True)
def daemon(start_daemon):
    await_active(start_daemon(CONFIG), "camera", "fault", "idle")


def words(outcome):
    return " ".join((outcome.out + outcome.err).split())


def test_the_lists_show_the_new_keys(leddctl):
    shown = words(leddctl("indicators"))
    assert "camera solid, mandatory active, showing (id 1) It records\\x1b[2J file /" in shown
    assert "mute, max 20%, fade 2s" in shown
    assert "solid 1 showing no end mandatory indicator camera 2 status error 100 muted" in words(
        leddctl("status")
    )
    assert "spin forward, fill 50%" in words(leddctl("patterns", "half"))


def test_no_hint_offers_to_cancel_a_mandatory_indicator(leddctl):
    sent = leddctl("notify", "blink", "--priority", 255, on_terminal=True)
    assert 'hidden by the mandatory indicator "camera"' in words(sent) and "cancel" not in sent.err
    cancelled = words(leddctl("cancel", "--all", on_terminal=True))
    assert '"camera" is mandatory and stays' in cancelled and cancelled.count("to acknowledge it") == 1


def test_a_cancel_that_includes_a_mandatory_indicator_acknowledges_nothing(leddctl):
    refused = leddctl("cancel", "fault", "camera")
    assert refused.status == 77 and words(refused).endswith("is mandatory, so nobody can acknowledge it")
    assert not any(entry.get("acknowledged") for entry in leddctl("indicators", "--json").json)


def test_try_knows_its_own_trial_while_a_mandatory_indicator_is_active(leddctl, shell):
    assert leddctl("try", "--for", "300ms", "--json").json == {"tried": ["camera", "fault", "idle"]}
    process = shell.start("leddctl", "try", "fault", "--for", "10min")
    until(process.out)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == -signal.SIGINT
    assert leddctl("--json").json["trial_ms"] == 0
