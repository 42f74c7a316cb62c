"""Add the `full` models to a folder that holds the forest and the network."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from detection.classifiers.full import BANK_NETWORK, TREES, WAVEFORM_NETWORK, FullModels
from detection.classifiers.manifest import FullManifest, Manifest, read_manifest, write_manifest
from detection.training.full.ensemble import FEATURES, FittedFull, rows_of
from detection.training.full.examples import Example
from detection.training.onnx_export import drafted, keras_onnx, require_same_answers, trees_onnx

CHECKED_EXAMPLES = 1000


def add_full(
    fitted: FittedFull, examples: Sequence[Example], folder: Path, notes: dict[str, object]
) -> Manifest:
    """Nothing in `folder` is replaced until the new files have been checked against the originals."""
    contents = {
        TREES: trees_onnx(fitted.trees),
        BANK_NETWORK: keras_onnx(fitted.bank_network),
        WAVEFORM_NETWORK: keras_onnx(fitted.waveform_network),
    }
    earlier = read_manifest(folder)
    fingerprint = b"".join([earlier.model_version.encode(), *contents.values()])
    full = FullManifest(
        model_version="full-" + hashlib.sha256(fingerprint).hexdigest()[:8],
        features=FEATURES,
        fill_values=fitted.fill_values,
        classifiers={name: f"{name}.onnx" for name in contents},
        weights=fitted.weights,
        biases=fitted.biases,
        training=notes,
    )
    manifest = replace(earlier, full=full)
    checked = examples[:: len(examples) // CHECKED_EXAMPLES + 1]
    with drafted(folder, contents) as draft:
        write_manifest(manifest, draft)
        models = FullModels(draft, full)
        each = [
            models.votes(row, example.waveform.astype(np.float32))
            for row, example in zip(rows_of(checked), checked, strict=True)
        ]
        exported = {name: np.array([votes[name] for votes in each]) for name in contents}
        require_same_answers(fitted.votes(checked), exported)
    return manifest
