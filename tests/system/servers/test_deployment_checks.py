import os
import subprocess
import sys

import pytest

from tests.support.servers import ROOT


def manage(tmp_path, *arguments, **settings):
    env = (
        os.environ | {"AFWEB_DATA_DIR": str(tmp_path), "DJANGO_SETTINGS_MODULE": "afweb.settings"} | settings
    )
    return subprocess.run(
        [sys.executable, ROOT / "manage.py", *arguments], env=env, capture_output=True, text=True
    )


def test_djangos_deployment_checks_pass_behind_a_proxy(tmp_path):
    checked = manage(tmp_path, "check", "--deploy", "--fail-level", "WARNING", AFWEB_HTTPS_PROXY="1")
    assert (checked.returncode, checked.stdout) == (0, "System check identified no issues (1 silenced).\n")


@pytest.mark.parametrize("name", ["AFWEB_SIGNUP", "AFWEB_HTTPS_PROXY"])
def test_a_mistyped_safeguard_stops_the_start(tmp_path, name):
    refused = manage(tmp_path, "check", **{name: "yes"})
    assert refused.returncode == 1
    assert f"{name} must be" in refused.stderr
