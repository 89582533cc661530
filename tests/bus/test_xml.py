"""What application authors start from: the XML in dbus/, two code generators, and the Gio example."""

import os
import re
import subprocess
from xml.etree import ElementTree

import pytest

from tests.support.bus import LED, MANAGER, NOTIFICATIONS, ROOT, ROOT_PATH, SERVICE
from tests.support.daemon import RGB

PATHS = {LED: f"{ROOT_PATH}/leds/status", MANAGER: ROOT_PATH, NOTIFICATIONS: ROOT_PATH}
QDBUSXML2CPP = "/usr/lib/qt5/bin/qdbusxml2cpp"  # the one in /usr/bin only chooses a version of Qt


def xml_file(interface):
    return ROOT / f"dbus/{interface}.xml"


def members(interface):
    return ElementTree.parse(xml_file(interface)).findall("interface/*")


def canonical(xml, interface):
    """Without comments, and without the annotations that only Qt's generator reads."""
    found = ElementTree.fromstring(xml).find(f"interface[@name='{interface}']")
    for member in found:
        for annotation in member.findall("annotation"):
            if annotation.get("name").startswith("org.qtproject."):
                member.remove(annotation)
    return ElementTree.canonicalize(ElementTree.tostring(found), strip_text=True)


def test_the_shipped_xml_is_the_live_interface(bus, daemon):
    for interface, path in PATHS.items():
        (live,) = bus.busctl("call", SERVICE, path, "org.freedesktop.DBus.Introspectable", "Introspect")
        assert canonical(live, interface) == canonical(xml_file(interface).read_text(), interface)


@pytest.mark.slow
@pytest.mark.parametrize("interface", PATHS)
@pytest.mark.parametrize("kind", ["--proxy", "--adaptor"])
def test_qt_generates_every_member(interface, kind):
    done = subprocess.run([QDBUSXML2CPP, kind, "-", xml_file(interface)], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    for member in members(interface):
        name = member.get("name")
        assert (f" {name} READ " if member.tag == "property" else f" {name}(") in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("interface", PATHS)
def test_glib_generates_a_description_of_every_member(interface, tmp_path):
    command = ["gdbus-codegen", "--generate-c-code=code", "--generate-rst=page", xml_file(interface)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    page = (tmp_path / f"page-{interface}.rst").read_text()
    introduction, *sections = re.split(r"^\S+\n\^+\n", page, flags=re.MULTILINE)
    assert "The manual is" in introduction
    assert len(sections) == len(members(interface))
    for section in sections:
        assert re.search(r"^[A-Z]\S* \S+ ", section, re.MULTILINE), f"no sentence in {section}"
        assert not re.search(r"^\w+\n  $", section, re.MULTILINE), f"an argument is bare in {section}"


@pytest.mark.slow
def test_the_gio_example(bus, start_daemon):
    daemon = start_daemon(RGB + '[patterns.blink]\nlike = "blink"\nperiod_ms = 3600000')
    env = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bus.address}
    done = subprocess.run([ROOT / "examples/gio.py"], env=env, capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("notification 1\n", "")
    assert (daemon.led()["Notification"], daemon.led()["Currents"][0]) == (1, 30)
