"""The claims of docs/packaging.md that can be checked without building an image."""

import re
import subprocess
from importlib.metadata import distribution

from tests.support.bus import ROOT

PAGE = (ROOT / "docs/packaging.md").read_text()


def test_plain_make_lists_the_targets():
    assert "plain `make` only lists the targets" in PAGE
    listing = subprocess.check_output(["make", "--no-print-directory"], cwd=ROOT, text=True)
    assert re.search(r"^install +\w", listing, re.MULTILINE)


def test_the_recipe_for_webcolors_names_its_build_backend():
    backend = re.search(r"Generator: (\S+)", distribution("webcolors").read_text("WHEEL"))[1]
    assert f"PYTHON_WEBCOLORS_DEPENDENCIES = host-python-{backend}\n" in PAGE
