"""Write the forest and the network as a model folder."""

import hashlib
from importlib.metadata import version
from pathlib import Path

import numpy as np

from detection.classifiers.manifest import Manifest, write_manifest
from detection.classifiers.models import FOREST, NETWORK, Models
from detection.findings import Rhythm
from detection.training.onnx_export import drafted, forest_onnx, keras_onnx, require_same_answers
from detection.training.rfe15.classifiers import Fitted
from detection.training.rfe15.examples import CLASSES, Examples

LIBRARIES = ("scikit-learn", "keras")


def export(fitted: Fitted, examples: Examples, folder: Path, notes: dict[str, object]) -> Manifest:
    """Nothing in `folder` is replaced until the new files have been checked against the originals."""
    contents = {FOREST: forest_onnx(fitted.forest), NETWORK: keras_onnx(fitted.network)}
    manifest = Manifest(
        model_version="rfe15-" + hashlib.sha256(b"".join(contents.values())).hexdigest()[:8],
        features=fitted.features,
        fill_values=fitted.fill_values,
        classes=CLASSES,
        classifiers={name: f"{name}.onnx" for name in contents},
        training={**notes, "records": examples.class_counts(), **{name: version(name) for name in LIBRARIES}},
        usual_ranges={name: _usual_ranges(name, examples) for name in fitted.features},
    )
    rows = examples.columns(fitted.features)
    with drafted(folder, contents) as draft:
        write_manifest(manifest, draft)
        require_same_answers(fitted.probabilities(rows), Models(draft).probabilities(rows))
    return manifest


def _usual_ranges(feature: str, examples: Examples) -> dict[str, list[float]]:
    values = examples.columns([feature])[:, 0]
    is_measured = ~np.isnan(values) & [not seen.problem for seen in examples.observations]
    of = {rhythm: values[is_measured & (examples.labels == CLASSES.index(rhythm))] for rhythm in CLASSES}
    return {
        rhythm.value: np.percentile(of[rhythm], [10, 50, 90]).tolist()
        for rhythm in (Rhythm.NORMAL, Rhythm.AF)
        if len(of[rhythm])
    }
