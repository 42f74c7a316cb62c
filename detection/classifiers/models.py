"""A folder of trained models, opened for use from any number of threads."""

import hashlib
from collections.abc import Mapping
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from onnxruntime import InferenceSession

from detection.classifiers.full import FullModels
from detection.classifiers.manifest import Manifest, read_manifest
from detection.classifiers.sessions import as_model_input, open_session, shares_from
from detection.classifiers.verdict import Probabilities, Votes
from detection.ecg import Floats

SHIPPED_FOLDER = Path(__file__).parent.parent / "models"
FOREST = "random_forest"
NETWORK = "neural_network"
TIMING_FILE = "timing_network.onnx"
EVENTS_FILE = "event_network.onnx"
SHIPPED_EVENTS = SHIPPED_FOLDER / EVENTS_FILE


class Models:
    def __init__(self, folder: Path, method: str = "full", events_file: Path | None = None) -> None:
        """Unless another is named, the event network is the folder's own, or else the shipped one."""
        self.manifest = manifest = read_manifest(folder)
        self._sessions = {name: open_session(folder / file) for name, file in manifest.classifiers.items()}
        self.full = FullModels(folder, manifest.full) if manifest.full and method == "full" else None
        events_file = events_file or next(
            each for each in (folder / EVENTS_FILE, SHIPPED_EVENTS) if each.exists()
        )
        self.events = open_session(events_file)
        self.version = _version((self.full or self).manifest.model_version, events_file)
        self._folder = folder

    @cached_property
    def timing(self) -> InferenceSession:
        """For long recordings. A folder that has none borrows the shipped one."""
        own = self._folder / TIMING_FILE
        return open_session(own) if own.exists() else shipped_timing()

    def probabilities(self, rows: Floats) -> dict[str, Floats]:
        """The forest's and the network's, for rows of features in which NaN means not measured."""
        inputs = as_model_input(rows, self.manifest.fill_values)
        return {name: shares_from(session, inputs) for name, session in self._sessions.items()}

    def classify(self, features: Mapping[str, float | None]) -> Votes:
        row = np.array([[features[name] for name in self.manifest.features]], dtype=np.float64)
        return {name: self.by_class(shares[0]) for name, shares in self.probabilities(row).items()}

    def by_class(self, shares: Floats) -> Probabilities:
        return dict(zip(self.manifest.classes, shares.tolist(), strict=True))


@cache
def shipped_models(method: str = "full") -> Models:
    return Models(SHIPPED_FOLDER, method)


@cache
def shipped_manifest() -> Manifest:
    """Without opening the models, which holds the interpreter for most of a second."""
    return read_manifest(SHIPPED_FOLDER)


@cache
def shipped_version() -> str:
    return _version((shipped_manifest().full or shipped_manifest()).model_version, SHIPPED_EVENTS)


def _version(strip_version: str, events_file: Path) -> str:
    """A new event network is a reason to analyse old recordings again, as new strip models are."""
    return f"{strip_version}+events-{hashlib.sha256(events_file.read_bytes()).hexdigest()[:8]}"


@cache
def shipped_timing() -> InferenceSession:
    return open_session(SHIPPED_FOLDER / TIMING_FILE)
