"""What leddctl says about the parts of the configuration that the daemon skipped at its start."""

from tests.config.test_skipping import ALWAYS, GOOD, MISSPELT
from tests.indicators.support import indicator


def test_skipped_parts_are_listed_with_their_mistakes_until_a_reload(start_daemon, leddctl):
    wrong_pattern = '[patterns.own]\nlike = "blnk"\n' + indicator("user", ALWAYS, 'pattern = "own"')
    daemon = start_daemon(GOOD + MISSPELT + wrong_pattern)
    states = {entry["name"]: entry["state"] for entry in leddctl("indicators", "--json").json}
    assert states == {"good": "active", "app": "skipped", 'pattern "own"': "skipped", "user": "skipped"}
    shown = " ".join(leddctl("indicators", "app").out.split())
    assert "app skipped; correct it and reload" in shown and 'did you mean "color"?' in shown
    assert "Part of the configuration is skipped" in leddctl("status").out
    assert leddctl("try", "--for", "1ms", "--json").json == {"tried": ["good"]}
    for command, offered in (("try", ["good"]), ("indicators", ["good", "app"])):
        completed = leddctl("__complete", "bash", f"leddctl {command} ").out.split()
        assert [name for name in completed if name in ("good", "app")] == offered
    for command in ("try", "cancel"):
        refused = leddctl(command, "app")
        assert refused.status and '"app" is skipped' in refused.err
    daemon.config_file.write_text(GOOD)
    assert leddctl("reload").status == 0
    assert "skipped" not in leddctl("indicators").out + leddctl("status").out
