"""Writes a SavedModel, from which TFLite files are converted too."""

import os
from pathlib import Path

import keras
import tensorflow as tf

from morphzoo.layers.max_plus import as_plain_ops
from morphzoo.layers.output import settings_of
from morphzoo.layers.page_view import split_at_view
from morphzoo.runners.base import SURVEY, WHOLE, WITH_VIEW
from morphzoo.runners.saved_model import SETTINGS_FILE
from morphzoo.settings import to_json

PARTS = {"saved_model.pb", "fingerprint.pb", "variables", "assets", SETTINGS_FILE.parent.name}


def save(
    network: keras.Model, folder: Path, size: tuple[int, int] | None, to_convert: bool = False, quantized: bool = False
) -> list[str]:
    """Returns the names of the signatures."""

    def serve(page: tf.Tensor) -> tf.Tensor:
        return tf.cast(network(page, training=False), tf.float32)

    batch = 1 if size and to_convert else None
    page = tf.TensorSpec((batch, *(size or (None, None)), 3), name="page")
    module = tf.Module()
    module.weights = [variable.value for variable in network.variables]
    if not to_convert:  # the converter would take this attribute as a sign to drop all signatures but one
        module.serve = tf.function(serve, input_signature=[page], autograph=False)
    signatures = {WHOLE: tf.function(lambda page: {"ink": serve(page)}, input_signature=[page], autograph=False)}
    if halves := split_at_view(network):
        survey, rest = halves
        view = tf.TensorSpec((batch, *rest.inputs[1].shape[1:]), name="view")
        signatures[SURVEY] = tf.function(
            lambda page: {"features": survey(page)}, input_signature=[page], autograph=False
        )
        signatures[WITH_VIEW] = tf.function(
            lambda page, view: {"ink": rest([page, view])}, input_signature=[page, view], autograph=False
        )
    options = tf.saved_model.SaveOptions(experimental_custom_gradients=False)
    with as_plain_ops(quantized):
        tf.saved_model.save(module, os.fspath(folder), signatures=signatures, options=options)
    if settings := settings_of(network):
        (folder / SETTINGS_FILE).parent.mkdir()
        (folder / SETTINGS_FILE).write_text(to_json(settings), "utf-8")
    return list(signatures)
