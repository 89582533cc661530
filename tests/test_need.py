"""debian/need, which lets each target of make install what it lacks. Scripts stand in for apt and sudo."""

import shutil
import subprocess

import pytest

from tests.support.bus import ROOT

INSTALL = "apt-get -o DPkg::Lock::Timeout=600 install -y -qq --no-install-recommends lacking"


def need(folder, uid, programs, *wanted, apt_status=0):
    scripts = {
        "id": f"echo {uid}",
        "sudo": f'echo sudo >>{folder}/calls; exec "$@"',
        "apt-get": f'echo "apt-get $*" >>{folder}/calls; exit {apt_status}',
    }
    for name in ["id", *programs]:
        (folder / name).write_text(f"#!/bin/sh\n{scripts[name]}\n")
        (folder / name).chmod(0o755)
    (folder / "env").symlink_to(shutil.which("env"))
    (folder / "calls").touch()
    command = [ROOT / "debian/need", "id:coreutils", "/bin/sh:dash", *wanted]
    done = subprocess.run(command, env={"PATH": str(folder)}, capture_output=True, text=True)
    return done.returncode, done.stderr, (folder / "calls").read_text().splitlines()


def test_it_does_nothing_if_all_is_there(tmp_path):
    assert need(tmp_path, 1000, ["apt-get", "sudo"]) == (0, "", [])


def test_root_installs_directly(tmp_path):
    status, _, calls = need(tmp_path, 0, ["apt-get", "sudo"], "absent:lacking")
    assert (status, calls) == (0, ["apt-get update -qq", INSTALL])


def test_another_user_sees_the_command_and_goes_through_sudo(tmp_path):
    status, said, calls = need(tmp_path, 1000, ["apt-get", "sudo"], "absent:lacking")
    assert (status, calls) == (0, ["sudo", "apt-get update -qq", "sudo", INSTALL])
    assert "sudo apt-get install --no-install-recommends lacking" in said


@pytest.mark.parametrize(
    ("programs", "apt_status"), [(["apt-get"], 0), (["sudo"], 0), (["apt-get", "sudo"], 100)]
)
def test_where_it_cannot_install_it_names_the_packages(tmp_path, programs, apt_status):
    status, said, _ = need(tmp_path, 1000, programs, "absent:lacking", "/absent:other", apt_status=apt_status)
    assert status == 1 and said.endswith("sudo apt install lacking other\n")
