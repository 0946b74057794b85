"""Converts a network to a TFLite file of builtin ops."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import flatbuffers
import keras
import numpy as np
import tensorflow as tf

from morphzoo.exporting import saved_model
from morphzoo.layers.backend import layers_within
from morphzoo.layers.output import settings_of
from morphzoo.runners.base import SURVEY, WHOLE, WITH_VIEW
from morphzoo.runners.keras import KerasRunner
from morphzoo.runners.lite import litert
from morphzoo.runners.views import view_of
from morphzoo.settings import METADATA_KEY, to_json


def convert(network: keras.Model, size: tuple[int, int] | None, precision: str, crops: list[np.ndarray]) -> bytes:
    """`crops` calibrate the integer precisions."""
    samples = list(_samples(KerasRunner(network, shares_graph=False), crops)) if crops else []
    with tempfile.TemporaryDirectory() as folder, _upsampling_with_known_channels(network):
        signatures = saved_model.save(network, Path(folder), size, to_convert=True, quantized=bool(crops))
        converter = tf.lite.TFLiteConverter.from_saved_model(folder, signatures)
        converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS]
        if precision != "float32":
            converter.optimizations = [tf.lite.Optimize.DEFAULT]
        if precision == "float16":
            converter.target_spec.supported_types = [tf.float16]
        if precision == "uint8":
            converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
            converter.inference_input_type = converter.inference_output_type = tf.uint8
        if samples:
            converter.representative_dataset = lambda: iter(samples)
        content = bytes(converter.convert())
    if precision == "uint8":
        _check_integers_alone(content)
    settings = settings_of(network)
    return _with_metadata(content, to_json(settings)) if settings else content


def _check_integers_alone(content: bytes) -> None:
    """The converter silently leaves some operations in floating point, which a microcontroller may not have."""
    schema = litert("schema_py_generated")
    tensors = (tensor for graph in schema.ModelT.InitFromPackedBuf(content).subgraphs for tensor in graph.tensors)
    if floats := [tensor.name.decode() for tensor in tensors if tensor.type == schema.TensorType.FLOAT32]:
        raise ValueError(f"TFLite has no integer form of {floats[-1]}; the precision int8 allows that")


@contextlib.contextmanager
def _upsampling_with_known_channels(network: keras.Model) -> Iterator[None]:
    """At a free size, Keras's own layer loses their number, without which TFLite has no convolution."""

    def keeping_channels(call: Callable[[tf.Tensor], tf.Tensor]) -> Callable[[tf.Tensor], tf.Tensor]:
        def upsample(inputs: tf.Tensor) -> tf.Tensor:
            larger = call(inputs)
            return tf.reshape(larger, [*tf.unstack(tf.shape(larger))[:3], inputs.shape[3]])

        return upsample

    layers = [each for each in layers_within(network) if isinstance(each, keras.layers.UpSampling2D)]
    layers = [each for each in layers if each.data_format == "channels_last"]
    try:
        for layer in layers:
            layer.call = keeping_channels(layer.call)
        yield
    finally:
        for layer in layers:
            del layer.call


def _samples(runner: KerasRunner, crops: list[np.ndarray]) -> Iterator[tuple[str, dict[str, Any]]]:
    for crop in crops:
        page = crop[None].astype(np.float32)
        yield WHOLE, {"page": page}
        if runner.view_channels:
            yield SURVEY, {"page": page}
            yield WITH_VIEW, {"page": page, "view": view_of(runner.run(SURVEY, page)[0], runner.view_channels)[None]}


def _with_metadata(content: bytes, text: str) -> bytes:
    schema = litert("schema_py_generated")
    model, buffer, entry = schema.ModelT.InitFromPackedBuf(content), schema.BufferT(), schema.MetadataT()
    buffer.data = np.frombuffer(text.encode(), np.uint8)
    entry.name, entry.buffer = METADATA_KEY, len(model.buffers)
    model.buffers, model.metadata = [*model.buffers, buffer], [*(model.metadata or ()), entry]
    builder = flatbuffers.Builder(len(content) + 1024)
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())
