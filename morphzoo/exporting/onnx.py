"""Converts a network to ONNX."""

from collections.abc import Callable
from typing import Any

import keras
import tensorflow as tf

from morphzoo.errors import import_extra
from morphzoo.layers.max_plus import as_plain_ops
from morphzoo.layers.output import settings_of
from morphzoo.layers.page_view import split_at_view, view_layers
from morphzoo.runners.onnx import VIEW_METADATA_KEY
from morphzoo.settings import METADATA_KEY, to_json

_OPSET = 17


def convert(network: keras.Model, size: tuple[int, int] | None) -> bytes:
    page = tf.TensorSpec((None, *(size or (None, None)), 3), name="page")
    if halves := split_at_view(network):
        # Converted apart, or the converter's optimizations would lead past the tensors at which the graph is cut.
        def first_half(page: tf.Tensor) -> dict[str, tf.Tensor]:
            return {"features": (features := halves[0](page)), "view": view_layers(network)[0](features)}

        view = tf.TensorSpec(halves[1].inputs[1].shape, name="view")
        model = _converted(first_half, page)
        _append(model.graph, _converted(lambda page, view: {"ink": halves[1]([page, view])}, page, view).graph)
        model.metadata_props.add(key=VIEW_METADATA_KEY, value="features view")
    else:
        model = _converted(lambda page: {"ink": network(page, training=False)}, page)
    for tensor in (*model.graph.input, *model.graph.output):
        for axis, name in zip(tensor.type.tensor_type.shape.dim, ("batch", "height", "width"), strict=False):
            if not axis.dim_value:
                axis.dim_param = name
    if settings := settings_of(network):
        model.metadata_props.add(key=METADATA_KEY, value=to_json(settings))
    return bytes(model.SerializeToString())


def _converted(function: Callable[..., dict[str, tf.Tensor]], *signature: tf.TensorSpec) -> Any:
    converter = import_extra("tf2onnx.convert", "onnx", "Export to ONNX")
    with as_plain_ops():
        traced = tf.function(function, input_signature=signature, autograph=False)
        return converter.from_function(traced, list(signature), opset=_OPSET)[0]


def _append(graph: Any, rest: Any) -> None:
    """The outputs of `graph` become tensors inside it, and those of `rest` take their place."""

    def renamed(name: str) -> str:
        return name if name in ("", "page", "view", "ink") else f"rest/{name}"

    for node in rest.node:
        node.input[:], node.output[:] = list(map(renamed, node.input)), list(map(renamed, node.output))
    for each in (*rest.node, *rest.initializer):
        each.name = renamed(each.name)
    graph.node.extend(rest.node)
    graph.initializer.extend(rest.initializer)
    graph.value_info.extend(graph.output)
    graph.ClearField("output")
    graph.output.extend(rest.output)
