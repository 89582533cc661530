"""Installs the project plainly, for the programs that are measured.

An editable install, and any other package with a .pth file, adds to the start of every Python. That would
flatter each ratio against Python's start. So this environment holds nothing else, not even pip.
"""

import shutil
import subprocess
import sys
import venv

from tests.support.bus import ROOT

_FOLDER = ROOT / "build/bench"
PYTHON, LEDDAEMON, LEDDCTL = (_FOLDER / "bin" / name for name in ("python", "leddaemon", "leddctl"))


def install() -> None:
    shutil.rmtree(ROOT / "build/lib", ignore_errors=True)  # setuptools would install what was left there
    venv.create(_FOLDER, clear=True, symlinks=True)
    subprocess.run([sys.executable, "-m", "pip", "--python", PYTHON, "install", "-qq", ROOT], check=True)
    # Debian's own sitecustomize imports nothing, and is part of its plain start.
    extras = _modules_after("pass") - _modules_after("import site", "-S") - {"sitecustomize"}
    extras |= {file.name for file in _FOLDER.glob("lib/*/site-packages/*.pth")}
    if extras:
        sys.exit(f"this Python loads {', '.join(sorted(extras))} at every start; measure with a plain one")


def _modules_after(code: str, *flags: str) -> set[str]:
    command = [PYTHON, *flags, "-c", f"{code}; import sys; print(*sys.modules)"]
    return set(subprocess.check_output(command, env={"HOME": str(_FOLDER)}, text=True).split())
