"""afweb as its users install it, with nothing in reach but what it declares."""

import json
import shutil
import subprocess
import sys
import sysconfig
import urllib.request
import venv
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from detection.simulation import simulate
from tests.support.servers import serving


def run(*command, cwd=None):
    outcome = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr
    return outcome.stdout


@pytest.fixture
def wheel(pytestconfig, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, pytestconfig.rootpath)
    return next(tmp_path.glob("*.whl"))


@pytest.fixture
def git_url(pytestconfig):
    if not (shutil.which("git") and (pytestconfig.rootpath / ".git").exists()):
        pytest.skip("needs git (apt install git), and a git checkout")
    return f"git+{pytestconfig.rootpath.as_uri()}"


def needed_by(distribution, extra=""):
    """The distributions of this environment that it requires, however indirectly."""
    for required in map(Requirement, distribution.requires or []):
        if required.marker is None or required.marker.evaluate({"extra": extra}):
            found = metadata.distribution(required.name)
            assert required.specifier.contains(found.version, prereleases=True), required
            yield found
            for each in required.extras or [""]:
                yield from needed_by(found, each)


def install(source, folder):
    """Its dependencies are linked in from this environment, as fetching them again would take a minute."""
    venv.create(folder, symlinks=True)
    run(sys.executable, "-m", "pip", "--python", folder, "install", "--no-deps", source)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    [afweb] = metadata.distributions(name="afweb", path=[str(packages)])
    for needed in {each.name: each for each in needed_by(afweb)}.values():
        for name in {file.parts[0] for file in needed.files} - {"..", "__pycache__"}:
            if not (packages / name).exists():
                (packages / name).symlink_to(needed.locate_file(name))
    return folder / "bin"


@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_installed_outside_the_checkout_it_analyses_and_serves(request, source, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    programs = install(request.getfixturevalue(source), tmp_path / "venv")
    undeclared = "from importlib.util import find_spec; print(find_spec('sklearn'), find_spec('psycopg'))"
    assert run(programs / "python", "-c", undeclared, cwd=tmp_path) == "None None\n"
    (tmp_path / "af.txt").write_text("\n".join(map(str, simulate("af", seed=1).samples_mv)))

    line = run(programs / "afweb", "analyze", "af.txt", "--rate", 300, "--json", cwd=tmp_path)
    assert json.loads(line)["rhythm"] == "af"

    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with serving(tmp_path, "--demo", executable=programs / "afweb") as site:
        assert b"Check your heart rhythm" in direct.open(site.url).read()
        assert b"--accent" in direct.open(f"{site.url}/static/site.css").read()
