from importlib.util import find_spec

import pytest


@pytest.fixture(scope="module", autouse=True)
def _with_the_train_extra():
    if not all(map(find_spec, ["keras", "sklearn", "tensorflow", "tf2onnx"])):
        pytest.skip("needs the `train` extra, on a Python that TensorFlow supports (see docs/installing.md)")
