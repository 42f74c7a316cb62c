"""Write fitted models as a folder of ONNX files, and prove that they still give the same answers."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from detection.classifiers.manifest import Manifest, write_manifest
from detection.classifiers.models import FOREST, NETWORK, Models
from detection.ecg import Floats
from detection.findings import Rhythm
from detection.training.onnx_export import forest_onnx, keras_onnx
from detection.training.rfe15.classifiers import Fitted
from detection.training.rfe15.examples import CLASSES, Examples

TOLERANCE = 1e-4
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


@contextmanager
def drafted(folder: Path, contents: dict[str, bytes]) -> Iterator[Path]:
    """A temporary folder with these ONNX files, which is copied to `folder` if all goes well."""
    with TemporaryDirectory() as temporary:
        draft = Path(temporary)
        for name, content in contents.items():
            (draft / f"{name}.onnx").write_bytes(content)
        yield draft
        folder.mkdir(parents=True, exist_ok=True)
        # The manifest goes last: it is what says that the rest is there.
        for file in sorted(draft.iterdir(), key=lambda file: file.suffix != ".onnx"):
            shutil.copyfile(file, folder / file.name)


def require_same_answers(originals: dict[str, Floats], exported: dict[str, Floats]) -> None:
    for name, original in originals.items():
        difference = np.abs(exported[name] - original).max()
        if not difference <= TOLERANCE:
            raise RuntimeError(f"The exported {name} differs from the original by up to {difference:.2g}.")


def _usual_ranges(feature: str, examples: Examples) -> dict[str, list[float]]:
    values = examples.columns([feature])[:, 0]
    is_measured = ~np.isnan(values) & [not seen.problem for seen in examples.observations]
    of = {rhythm: values[is_measured & (examples.labels == CLASSES.index(rhythm))] for rhythm in CLASSES}
    return {
        rhythm.value: np.percentile(of[rhythm], [10, 50, 90]).tolist()
        for rhythm in (Rhythm.NORMAL, Rhythm.AF)
        if len(of[rhythm])
    }
