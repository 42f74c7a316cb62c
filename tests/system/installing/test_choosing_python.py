"""How `make` chooses its Python, among stand-ins that describe other machines."""

import shutil
import subprocess
import sys

import pytest

LINUX = "CPython Linux 2.36 x86_64"
INTEL_MAC = "CPython Darwin 24.6.0 x86_64"
MACOS_13 = "CPython Darwin 22.6.0 arm64"
MACOS_14 = "CPython Darwin 23.6.0 arm64"
STAND_IN = """#!/bin/sh
case "$2" in
  venv) mkdir -p .venv/bin && cp "$0" .venv/bin/python && cp "$0" .venv/bin/pip && : >.venv/pyvenv.cfg ;;
  pip) echo "$*" >>.venv/installs ;;
  *ensurepip*) {has_venv} ;;
  *) echo {facts} ;;
esac
"""


class Checkout:
    def __init__(self, folder, root):
        self.folder, self.path, self.venv = folder, folder / "path", folder / ".venv"
        self.path.mkdir()
        for tool in ("cp", "make", "mkdir", "rm", "sh", "touch"):
            (self.path / tool).symlink_to(shutil.which(tool))
        for name in ("Makefile", "pyproject.toml", "requirements.txt", "scripts"):
            (folder / name).symlink_to(root / name)

    def add(self, name, facts, has_venv=True):
        (self.path / name).write_text(STAND_IN.format(facts=facts, has_venv=str(has_venv).lower()))
        (self.path / name).chmod(0o755)

    def make(self, *arguments, target=".venv/.site"):
        command = ["make", target, *arguments]
        return subprocess.run(
            command, cwd=self.folder, env={"PATH": str(self.path)}, capture_output=True, text=True
        )

    def installed_with(self, *arguments):
        assert self.make(*arguments).returncode == 0
        assert (self.venv / "installs").read_text().count("requirements.txt") == 1
        return subprocess.check_output([self.venv / "bin/python"], text=True).split()[0]

    def refusal(self, *arguments):
        cause, from_make = self.make(*arguments).stderr.splitlines()
        assert from_make.startswith("make: ***")
        return cause


@pytest.fixture
def checkout(tmp_path, pytestconfig):
    return Checkout(tmp_path, pytestconfig.rootpath)


@pytest.mark.parametrize(
    ("machine", "default", "chosen"),
    [
        (LINUX, "3.11", "3.11"),
        (LINUX, "3.14", "3.14"),
        (LINUX, "3.15", "3.12"),
        (LINUX, "3.10", "3.12"),
        (MACOS_14, "3.9", "3.12"),
        (MACOS_14, "3.14", "3.14"),
        (MACOS_13, "3.14", "3.12"),
        (INTEL_MAC, "3.14", "3.12"),
    ],
)
def test_the_default_python_is_taken_if_it_fits_and_else_another(checkout, machine, default, chosen):
    checkout.add("python3", f"{default} {machine}")
    checkout.add("python3.12", f"3.12 {machine}")
    assert checkout.installed_with() == chosen


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        (f"3.15 {LINUX}", "Python 3.11 to 3.14 here, and found 3.15"),
        (f"3.9 {INTEL_MAC}", "Python 3.11 to 3.13 here, and found 3.9"),
        ("3.14 free-threaded Linux 2.36 x86_64", "found free-threaded 3.14"),
        ("3.12 CPython Darwin 21.6.0 arm64", "macOS 13 or newer"),
        ("3.12 CPython Linux 2.26 x86_64", "glibc 2.28"),
        ("3.12 CPython Linux 1.2.5 x86_64", "glibc 2.28"),
        ("3.12 CPython Linux 2.36 armv7l", "x86-64 or arm64"),
        ("3.12 CPython Windows 11 AMD64", "Linux or macOS"),
    ],
)
def test_without_a_fitting_python_the_cause_is_one_line(checkout, facts, cause):
    checkout.add("python3", facts)
    assert cause in checkout.refusal()
    assert not checkout.venv.exists()


def test_debians_missing_package_is_named(checkout):
    checkout.add("python3", f"3.11 {LINUX}", has_venv=False)
    assert "apt install python3.11-venv" in checkout.refusal()


def test_a_named_python_is_obeyed_and_never_swapped_for_another(checkout):
    checkout.add("python3", f"3.11 {LINUX}")
    checkout.add("mine", f"3.13 {LINUX}")
    checkout.add("newest", f"3.15 {LINUX}")
    assert checkout.installed_with() == "3.11"
    assert checkout.installed_with("PYTHON=mine") == "3.13"
    assert "found 3.15" in checkout.refusal("PYTHON=newest")
    assert "found none" in checkout.refusal("PYTHON=absent")
    assert checkout.installed_with() == "3.13"


@pytest.mark.parametrize("damage", ["unfit", "without pip", "without Python"])
def test_an_unusable_environment_is_made_anew(checkout, damage):
    checkout.add("python3", f"3.11 {LINUX}")
    checkout.installed_with()
    checkout.add("python3", f"3.12 {LINUX}")
    if damage == "unfit":
        checkout.add("python3.15", f"3.15 {LINUX}")
        shutil.copy(checkout.path / "python3.15", checkout.venv / "bin/python")
    else:
        (checkout.venv / "bin" / damage.split()[1].lower()).unlink()
    assert checkout.installed_with() == "3.12"


def test_the_python_that_runs_these_tests_fits(checkout):
    assert checkout.make(f"PYTHON={sys.executable}", target=".venv/pyvenv.cfg").returncode == 0
    assert (checkout.venv / "bin/pip").exists()
