"""Runs a `keras.Model`."""

import os
import weakref
from collections.abc import Callable
from typing import Any

import keras
import numpy as np

from morphzoo.layers.backend import on_tensorflow
from morphzoo.layers.output import settings_of
from morphzoo.layers.page_view import split_at_view
from morphzoo.runners.base import SURVEY, WHOLE, WITH_VIEW, Runner
from morphzoo.runners.forking import check_not_forked

Parts = dict[str, Callable[..., Any]]

# Tracing costs more than a page does, so a model keeps its graphs for as long as it lives.
_graphs: weakref.WeakKeyDictionary[Any, Parts] = weakref.WeakKeyDictionary()


class KerasRunner(Runner):
    """The model runs with the weights that it has at each call."""

    def __init__(self, model: keras.Model, shares_graph: bool = True) -> None:
        self._model, self.name, self.settings = model, model.name, settings_of(model)
        if getattr(model, "inputs", None):
            self._note_shapes(*([tuple(each.shape) for each in side] for side in (model.inputs, model.outputs)))
        self._parts = (shares_graph and _graphs.get(model)) or _parts(model, self.fixed_size)
        if shares_graph:
            _graphs[model] = self._parts
        if halves := split_at_view(model):
            self.view_channels = halves[1].inputs[1].shape[3]

    def run(self, part: str, page: np.ndarray, **view: np.ndarray) -> np.ndarray:
        check_not_forked()
        # Forced on under AVX2, oneDNN is a hundred times slower on a batch of one than on a batch of two.
        copies = 2 if os.environ.get("TF_ENABLE_ONEDNN_OPTS") == "1" else 1
        inputs = (np.concatenate([each] * copies, dtype=np.float32) for each in (page, *view.values()))
        return np.asarray(keras.ops.convert_to_numpy(self._parts[part](*inputs))[:1], np.float32)


def _parts(model: keras.Model, size: tuple[int, int] | None) -> Parts:
    alive = weakref.ref(model)  # or its graphs would keep it alive
    parts: Parts = {WHOLE: lambda page: alive()(page, training=False)}  # type: ignore[misc]
    if halves := split_at_view(model):
        parts |= {SURVEY: lambda page: halves[0](page), WITH_VIEW: lambda page, view: halves[1]([page, view])}
    if not on_tensorflow():
        return parts | {WHOLE: lambda page: alive().predict_on_batch(page)}  # type: ignore[union-attr]
    import tensorflow as tf

    page = tf.TensorSpec((None, *(size or (None, None)), 3))
    view = tf.TensorSpec(halves[1].inputs[1].shape if halves else None)
    return {
        name: tf.function(part, input_signature=[page, view] if name == WITH_VIEW else [page], autograph=False)
        for name, part in parts.items()
    }
