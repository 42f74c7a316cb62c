"""The event network: a small U-Net that gives its answers 25 times a second, from about 6 s on either side.

It is laid out once and built twice. Keras learns fastest with shifted copies and dense layers, and
onnxruntime runs true convolutions twice as fast as those.
"""

from collections.abc import Iterator
from typing import Any, Protocol

import keras
import numpy as np
from keras import layers
from onnx import TensorProto, helper, numpy_helper

from detection.events.inputs import ANSWERS, STEP
from detection.training.onnx_export import OPSET

# At 25 Hz, and at each halving of it. onnxruntime works on 16 channels at a time.
WIDTHS = (32, 32, 48, 64)
DILATIONS = (1, 2, 4, 8)


class Builder(Protocol):
    def convolved(
        self, state: Any, width: int, taps: int = 1, dilation: int = 1, *, at_zero: bool = False
    ) -> Any: ...
    def halved(self, state: Any, width: int) -> Any: ...
    def doubled(self, state: Any) -> Any: ...
    def relu(self, state: Any) -> Any: ...
    def added(self, first: Any, second: Any) -> Any: ...


def _u_net(build: Builder, inputs: Any) -> Any:
    def refined(state: Any, width: int, dilation: int = 1) -> Any:
        hidden = build.relu(build.convolved(state, width, 3, dilation))
        return build.added(build.convolved(hidden, width, at_zero=True), state)

    levels = [refined(build.relu(build.convolved(inputs, WIDTHS[0], 5)), WIDTHS[0])]
    for width in WIDTHS[1:]:
        levels.append(refined(build.relu(build.halved(levels[-1], width)), width))
    state = levels.pop()
    for dilation in DILATIONS:
        state = refined(state, WIDTHS[-1], dilation)
    for finer, width in zip(levels[::-1], WIDTHS[-2::-1], strict=True):
        state = refined(build.relu(build.added(build.doubled(build.convolved(state, width)), finer)), width)
    return build.convolved(state, ANSWERS, at_zero=True)


class KerasNetwork:
    """Its model takes rows of `STEP` samples, and gives the logit of each answer for each row."""

    def __init__(self) -> None:
        self._dense: list[Any] = []
        inputs = keras.Input((None, STEP))
        self.model = keras.Model(inputs, _u_net(self, inputs))

    def as_onnx(self) -> bytes:
        return _OnnxGraph(layer.get_weights() for layer in self._dense).serialised()

    def convolved(
        self, state: Any, width: int, taps: int = 1, dilation: int = 1, *, at_zero: bool = False
    ) -> Any:
        if reach := taps // 2 * dilation:
            padded = layers.ZeroPadding1D(reach)(state)
            shifts = range(-reach, reach + 1, dilation)
            state = layers.Concatenate()(
                [padded[:, reach + shift : shift - reach or None] for shift in shifts]
            )
        self._dense.append(layers.Dense(width, kernel_initializer="zeros" if at_zero else "he_normal"))
        return self._dense[-1](state)

    def halved(self, state: Any, width: int) -> Any:
        return self.convolved(layers.Reshape((-1, 2 * state.shape[-1]))(state), width)

    def doubled(self, state: Any) -> Any:
        return layers.Reshape((-1, state.shape[-1]))(layers.Concatenate()([state, state]))

    def relu(self, state: Any) -> Any:
        return layers.ReLU()(state)

    def added(self, first: Any, second: Any) -> Any:
        return first + second


class _OnnxGraph:
    """Its states are the names of tensors, each an image one pixel high."""

    def __init__(self, weights: Iterator[list[Any]]) -> None:
        self._weights = weights
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def serialised(self) -> bytes:
        output = self._node("Sigmoid", _u_net(self, "waveform"))
        ends = (
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, channels, 1, None])]
            for name, channels in (("waveform", STEP), (output, ANSWERS))
        )
        graph = helper.make_graph(self._nodes, "event_network", next(ends), next(ends), self._constants)
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=8)
        return bytes(model.SerializeToString())

    def convolved(
        self, state: str, width: int, taps: int = 1, dilation: int = 1, *, at_zero: bool = False
    ) -> str:
        return self._convolution(
            state, width, taps, dilations=[1, dilation], pads=[0, taps // 2 * dilation] * 2
        )

    def halved(self, state: str, width: int) -> str:
        return self._convolution(state, width, 2, strides=[1, 2])

    def doubled(self, state: str) -> str:
        scales = self._constant([1, 1, 1, 2])
        return self._node(
            "Resize", state, "", scales, coordinate_transformation_mode="asymmetric", nearest_mode="floor"
        )

    def relu(self, state: str) -> str:
        return self._node("Relu", state)

    def added(self, first: str, second: str) -> str:
        return self._node("Add", first, second)

    def _convolution(self, state: str, width: int, taps: int, **settings: Any) -> str:
        kernel, bias = next(self._weights)
        filters = kernel.reshape(taps, -1, width).T[:, :, None]
        return self._node("Conv", state, self._constant(filters), self._constant(bias), **settings)

    def _node(self, operation: str, *inputs: str, **settings: Any) -> str:
        self._nodes.append(
            helper.make_node(operation, inputs, [name := f"state{len(self._nodes)}"], **settings)
        )
        return name

    def _constant(self, values: Any) -> str:
        name = f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.ascontiguousarray(values, np.float32), name))
        return name
