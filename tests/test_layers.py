"""No import runs upward or in a circle. Imports inside functions and for type checkers count too."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

from tests.support.bus import ROOT

# From the bottom. A package may import those in the rows before its own.
LAYERS = [
    {"__init__", "errors", "clock", "events", "text"},
    {"values", "wildcards", "json_file"},
    {"light"},
    {"ports"},
    {"tables"},
    {"chips"},
    {"simulator", "bus"},
    {"sources"},
    {"config"},
    {"service"},
    {"system", "legend"},
    {"lifecycle"},
    {"api"},
    {"daemon", "clean_up", "check"},
    {"cli"},
    {"__main__", "ctl"},
]
HEIGHT = {package: height for height, row in enumerate(LAYERS) for package in row}
OPEN_TO_CTL = LAYERS[0] | {"values", "wildcards", "light", "tables", "bus", "ctl"}
WAYS_TO_DO_IO = {"asyncio", "os", "pathlib", "socket", "time", "logging", "leddaemon.clock"}

FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in (ROOT / "leddaemon").rglob("*.py")
}


def imports_of(module):
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in FILES else node.module for name in names}
    return found


IMPORTS = {module: imports_of(module) for module in FILES}
OWN_IMPORTS = {module: imported & FILES.keys() for module, imported in IMPORTS.items()}


def package_of(module):
    return f"{module}.__init__".split(".")[1]


def test_no_import_runs_upward_or_sideways():
    wrong = [
        (module, imported)
        for module, all_imported in OWN_IMPORTS.items()
        for imported in all_imported
        if package_of(imported) != package_of(module)
        and HEIGHT[package_of(imported)] >= HEIGHT[package_of(module)]
    ]
    assert wrong == []


def test_no_import_runs_in_a_circle():
    assert len(list(TopologicalSorter(OWN_IMPORTS).static_order())) == len(FILES)  # raises on a circle


def test_leddctl_is_a_client_like_any_other():
    used = {
        package_of(imported)
        for module, all_imported in OWN_IMPORTS.items()
        for imported in all_imported
        if package_of(module) == "ctl"
    }
    assert used <= OPEN_TO_CTL


def test_deciding_what_shows_does_no_io():
    light = {module: IMPORTS[module] & WAYS_TO_DO_IO for module in FILES if package_of(module) == "light"}
    assert "leddaemon.light.scene" in light
    assert not any(light.values()), light


def test_a_class_s_name_means_one_thing():
    classes = [node for file in FILES.values() for node in ast.parse(file.read_text()).body]
    names = Counter(node.name for node in classes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []
