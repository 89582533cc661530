"""The daemon does not load OpenSSL."""

import subprocess
import sys

from tests.support.bus import ROOT
from tests.support.daemon import RGB

_REPORT_AT_CONNECT = """
import os, runpy, sys

def report(event, _arguments):
    if event == "socket.connect":
        print("_ssl" in sys.modules, flush=True)
        os._exit(0)

sys.addaudithook(report)
runpy.run_module("leddaemon", run_name="__main__")
"""


def test_the_daemon_does_without_tls(tmp_path):
    config = tmp_path / "config.toml"
    config.write_text(RGB)
    flags = ["--config", config, "--bus", f"unix:path={tmp_path}/bus"]
    command = [sys.executable, "-c", _REPORT_AT_CONNECT, *flags]
    assert subprocess.check_output(command, cwd=ROOT, text=True) == "False\n"
