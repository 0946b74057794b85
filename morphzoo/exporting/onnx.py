"""Converts a network to ONNX."""

from typing import Any

import keras
import tensorflow as tf

from morphzoo.errors import import_extra
from morphzoo.layers.max_plus import for_tflite
from morphzoo.layers.output import settings_of
from morphzoo.layers.page_view import split_at_view, view_layers
from morphzoo.runners.onnx import VIEW_METADATA_KEY
from morphzoo.settings import METADATA_KEY, to_json

_OPSET = 17


def convert(network: keras.Model, size: tuple[int, int] | None) -> bytes:
    converter = import_extra("tf2onnx.convert", "onnx", "Export to ONNX")
    halves = split_at_view(network)

    def serve(page: tf.Tensor) -> dict[str, tf.Tensor]:
        if not halves:
            return {"ink": network(page, training=False)}
        features = halves[0](page)
        view = view_layers(network)[0](features)
        # As outputs, the two keep their names and their layout through the converter's optimizations.
        return {"ink": halves[1]([page, view]), "features": features, "view": view}

    signature = [tf.TensorSpec((None, *(size or (None, None)), 3), name="page")]
    with for_tflite():
        function = tf.function(serve, input_signature=signature, autograph=False)
        model, _ = converter.from_function(function, signature, opset=_OPSET)
    if halves:
        _keep_inside(model.graph, ("features", "view"))
        model.metadata_props.add(key=VIEW_METADATA_KEY, value="features view")
    for tensor in (*model.graph.input, *model.graph.output):
        for axis, name in zip(tensor.type.tensor_type.shape.dim, ("batch", "height", "width"), strict=False):
            if not axis.dim_value:
                axis.dim_param = name
    if settings := settings_of(network):
        model.metadata_props.add(key=METADATA_KEY, value=to_json(settings))
    return bytes(model.SerializeToString())


def _keep_inside(graph: Any, names: tuple[str, ...]) -> None:
    for output in [each for each in graph.output if each.name in names]:
        graph.value_info.append(output)
        graph.output.remove(output)
