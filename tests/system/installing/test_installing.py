import json
import shutil
import subprocess
import sys
import urllib.request

import pytest

from detection.simulation import simulate
from tests.support.servers import serving

pytestmark = pytest.mark.slow


def run(*command, cwd=None):
    outcome = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr
    return outcome.stdout


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed") / "venv"
    run(sys.executable, "-m", "venv", folder)
    return folder / "bin"


@pytest.fixture
def wheel(pytestconfig, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, pytestconfig.rootpath)
    return next(tmp_path.glob("*.whl"))


@pytest.fixture
def git_url(pytestconfig):
    if not (shutil.which("git") and (pytestconfig.rootpath / ".git").exists()):
        pytest.skip("needs git, and a git checkout")
    return f"git+{pytestconfig.rootpath.as_uri()}"


@pytest.mark.parametrize("source", ["wheel", "git_url"])
def test_installed_outside_the_checkout_it_analyses_and_serves(request, source, environment, tmp_path):
    run(environment / "pip", "uninstall", "--yes", "afweb")
    run(environment / "pip", "install", "--no-compile", request.getfixturevalue(source))
    (tmp_path / "af.txt").write_text("\n".join(map(str, simulate("af", seed=1).samples_mv)))

    line = run(environment / "afweb", "analyze", "af.txt", "--rate", 300, "--json", cwd=tmp_path)
    assert json.loads(line)["rhythm"] == "af"

    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with serving(tmp_path, "--demo", executable=environment / "afweb") as site:
        assert b"Check your heart rhythm" in direct.open(site.url).read()
        assert b"--accent" in direct.open(f"{site.url}/static/site.css").read()
