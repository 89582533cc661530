"""Running programs and waiting for conditions."""

import subprocess
import time
from pathlib import Path

JOB = Path("/job")
PATIENCE_S = 150  # only a failing test waits this long


def attempt(*command, user=None):
    """The finished process, whatever its status. Its errors are in its `stdout` too."""
    become = ["setpriv", f"--reuid={user}", f"--regid={user}", "--init-groups"] if user else []
    return subprocess.run(
        [*become, *map(str, command)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=4 * PATIENCE_S,
    )


def run(*command, user=None):
    done = attempt(*command, user=user)
    assert done.returncode == 0, f"{command} gave {done.returncode}: {done.stdout}"
    return done.stdout.strip()


def refusal(*command, user=None):
    done = attempt(*command, user=user)
    assert done.returncode != 0, f"{command} succeeded: {done.stdout}"
    return done.stdout.strip()


def eventually(look, wanted=bool):
    """What `look` returns, as soon as it equals `wanted` or passes it."""
    deadline = time.monotonic() + PATIENCE_S
    while True:
        seen = look()
        if wanted(seen) if callable(wanted) else seen == wanted:
            return seen
        assert time.monotonic() < deadline, f"waited in vain for {wanted!r}; last saw {seen!r}"
        time.sleep(0.15)


def read(path):
    return Path(path).read_text().strip()


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(f"{text}\n")


def unit_property(unit, name):
    return run("systemctl", "show", "--value", f"--property={name}", unit)
