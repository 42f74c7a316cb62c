"""onnxruntime's telemetry is off wherever afweb runs it. Not even a failing test here turns it on."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from uuid import uuid4

import numpy as np
import pytest
from websockets.sync.client import connect

from detection.simulation import simulate
from tests.support.servers import AFWEB, python_path_with, serving

# Runs first in every Python process. Where onnxruntime would start with telemetry on, this writes a file
# under the home folder as it would, and then turns the telemetry off so that nothing can be sent.
TRIPWIRE = """
import os, pathlib, sys

def hook(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        pathlib.Path(os.environ["IMPORTS_DIR"], str(os.getpid())).touch()
        if os.environ.get("ORT_DISABLE_TELEMETRY") != "1":
            pathlib.Path(os.environ["HOME"], "onnxruntime-deviceid").touch()
            os.environ["ORT_DISABLE_TELEMETRY"] = "1"

sys.addaudithook(hook)
"""
AF_UV = np.rint(simulate("af", seed=1).samples_mv * 1000).tolist()


class Machine:
    def __init__(self, folder):
        self.home, self.imports, tripwire = (folder / name for name in ("home", "imports", "tripwire"))
        for each in (self.home, self.imports, tripwire):
            each.mkdir()
        (tripwire / "sitecustomize.py").write_text(TRIPWIRE)
        self.env = {
            "HOME": str(self.home),
            "XDG_CACHE_HOME": str(self.home / ".cache"),
            "IMPORTS_DIR": str(self.imports),
            "PYTHONPATH": python_path_with(tripwire),
            # Or it would be inherited from the process of the tests.
            "ORT_DISABLE_TELEMETRY": "",
        }

    def run(self, *command):
        return subprocess.run(command, env=os.environ | self.env, check=True, capture_output=True, text=True)

    @property
    def importer_count(self):
        return len(list(self.imports.iterdir()))

    @property
    def traces(self):
        return [
            path.name for path in self.home.rglob("*") if "onnxruntime" in str(path.relative_to(self.home))
        ]


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_without_afweb_the_check_fails(machine):
    machine.run(sys.executable, "-c", "import onnxruntime")
    assert machine.traces == ["onnxruntime-deviceid"]


@pytest.mark.parametrize(
    "program",
    [
        "import detection.simulation; detection.analyze(detection.simulation.simulate('af', seed=1))",
        pytest.param(
            "import detection.training.rfe15.export",
            marks=pytest.mark.skipif(not find_spec("tensorflow"), reason="needs TensorFlow"),
        ),
    ],
    ids=["analysing", "training"],
)
def test_the_library_leaves_no_device_id(machine, program):
    machine.run(sys.executable, "-c", program)
    assert (machine.importer_count, machine.traces) == (1, [])


def test_a_program_that_imported_onnxruntime_first_has_its_events_stopped(machine):
    program = (
        "import onnxruntime; real = onnxruntime.disable_telemetry_events;"
        "onnxruntime.disable_telemetry_events = lambda: print('stopped', real());"
        "import detection"
    )
    assert machine.run(sys.executable, "-c", program).stdout == "stopped None\n"


def test_the_command_leaves_no_device_id(machine, tmp_path):
    for number in range(2):
        np.savetxt(tmp_path / f"{number}.csv", AF_UV)
    machine.run(AFWEB, "analyze", *tmp_path.glob("*.csv"), "--rate", "300", "--unit", "uV", "--json")
    assert machine.importer_count >= 1
    assert machine.traces == []


def test_the_server_and_its_children_leave_no_device_id(machine, tmp_path, with_demo_data):
    with serving(with_demo_data(tmp_path), "--demo", env=machine.env) as site:
        headers = {"Authorization": f"Bearer {site.add_device('demo-patient')}"}
        with connect(
            f"ws://127.0.0.1:{site.port}/ws/device/", additional_headers=headers, proxy=None
        ) as socket:
            for message in (
                {"type": "start", "recording": str(uuid4()), "rate_hz": 300, "unit": "uV"},
                {"type": "samples", "at": 0, "values": AF_UV},
                {"type": "stop"},
            ):
                socket.send(json.dumps(message))
                reply = json.loads(socket.recv(120))
    assert reply["analysis"]["rhythm"] == "af"
    assert machine.importer_count > 1
    assert machine.traces == []
