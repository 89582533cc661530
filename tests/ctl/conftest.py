import io
import json
from typing import NamedTuple

import pytest

from leddaemon.ctl.cli import run
from tests.ctl.support import Shell


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def shell(bus, tmp_path, monkeypatch):
    shell = Shell(bus, tmp_path, monkeypatch)
    yield shell
    shell.close()


@pytest.fixture
def leddctl(shell, capsys, monkeypatch):
    """Runs it in this process, which is ten times quicker. `shell` is for signals, pipes and terminals."""
    monkeypatch.setenv("COLUMNS", "80")  # or with `pytest -s`, tables would fit the developer's terminal

    def call(*words, answers="", on_terminal=False):
        monkeypatch.setattr("sys.stderr.isatty", lambda: on_terminal)
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(answers.encode())))
        return Outcome(run([str(word) for word in words]), *capsys.readouterr())

    return call
