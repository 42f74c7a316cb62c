"""Fitted models as ONNX files, and the proof that those still give the same answers."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import tensorflow as tf
import tf2onnx
from onnx import TensorProto, helper
from skl2onnx import to_onnx

from detection.ecg import Floats

OPSET = 17
TOLERANCE = 1e-4


def forest_onnx(forest: Any) -> bytes:
    sample = np.zeros((1, forest.n_features_in_), dtype=np.float32)
    model = to_onnx(forest, sample, name="forest", options={"zipmap": False}, target_opset=OPSET)
    return bytes(model.SerializeToString())


def keras_onnx(network: Any) -> bytes:
    signature = [tf.TensorSpec(network.input_shape, tf.float32, name="inputs")]
    predict = tf.function(lambda inputs: network(inputs, training=False), autograph=False)
    model, _ = tf2onnx.convert.from_function(predict, signature, opset=OPSET)
    return bytes(model.SerializeToString())


def trees_onnx(boosted: Any) -> bytes:
    """Each threshold is rounded down to float32, so that every input takes the branch that it did."""
    trees = [(target, tree.nodes) for trio in boosted._predictors for target, tree in enumerate(trio)]
    nodes = np.concatenate([each for _, each in trees])
    sizes = [len(each) for _, each in trees]
    tree_ids = np.repeat(np.arange(len(trees)), sizes)
    node_ids = np.concatenate([np.arange(size) for size in sizes])
    is_leaf = nodes["is_leaf"].astype(bool)
    thresholds = nodes["num_threshold"].astype(np.float32)
    rounded_up = thresholds > nodes["num_threshold"]
    ensemble = helper.make_node(
        "TreeEnsembleRegressor",
        ["inputs"],
        ["scores"],
        domain="ai.onnx.ml",
        n_targets=len(boosted.classes_),
        base_values=boosted._baseline_prediction.ravel().tolist(),
        nodes_treeids=tree_ids.tolist(),
        nodes_nodeids=node_ids.tolist(),
        nodes_modes=np.where(is_leaf, "LEAF", "BRANCH_LEQ").tolist(),
        nodes_featureids=nodes["feature_idx"].tolist(),
        nodes_values=np.where(rounded_up, np.nextafter(thresholds, -np.inf), thresholds).tolist(),
        nodes_truenodeids=nodes["left"].tolist(),
        nodes_falsenodeids=nodes["right"].tolist(),
        target_treeids=tree_ids[is_leaf].tolist(),
        target_nodeids=node_ids[is_leaf].tolist(),
        target_ids=np.repeat([target for target, _ in trees], sizes)[is_leaf].tolist(),
        target_weights=nodes["value"][is_leaf].tolist(),
    )
    graph = helper.make_graph(
        [ensemble, helper.make_node("Softmax", ["scores"], ["shares"])],
        "boosted_trees",
        [helper.make_tensor_value_info("inputs", TensorProto.FLOAT, [None, boosted.n_features_in_])],
        [helper.make_tensor_value_info("shares", TensorProto.FLOAT, [None, len(boosted.classes_)])],
    )
    opsets = [helper.make_opsetid("", OPSET), helper.make_opsetid("ai.onnx.ml", 3)]
    return bytes(helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString())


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
