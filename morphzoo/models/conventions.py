"""Warns when what is given to a loaded model breaks the zoo's conventions, which would else fail in silence."""

import sys
import warnings
from typing import Any

import keras
import numpy as np

from morphzoo.errors import InputError, MorphzooWarning
from morphzoo.layers.backend import part_from_averages

_MOST_SAMPLES = 16


@keras.saving.register_keras_serializable(package="morphzoo")
class Functional(keras.Model):
    """A functional model that looks at the first batch that it is given.

    It has the name of Keras's own class because a file of weights names a nested model after its class.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._takes_pages = len(self.inputs) == 1 and len(self.inputs[0].shape) == 4
        if self._takes_pages:
            # Keras's own spec lets a grey batch, and one without a batch axis, through to the convolutions.
            self.input_spec = keras.InputSpec(shape=(None, *self.inputs[0].shape[1:]))

    def fit(self, x: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().fit(self._looked_at(x, y), y, *args, **kwargs)
        finally:
            part_from_averages(self)

    def evaluate(self, x: Any = None, y: Any = None, *args: Any, **kwargs: Any) -> Any:
        return super().evaluate(self._looked_at(x, y), y, *args, **kwargs)

    def train_on_batch(self, x: Any, y: Any = None, *args: Any, **kwargs: Any) -> Any:
        return super().train_on_batch(self._looked_at(x, y), y, *args, **kwargs)

    def predict(self, x: Any, *args: Any, **kwargs: Any) -> Any:
        return super().predict(self._looked_at(x), *args, **kwargs)

    def predict_on_batch(self, x: Any) -> Any:
        return super().predict_on_batch(self._looked_at(x))

    def _looked_at(self, x: Any, y: Any = None) -> Any:
        return looked_at(x, y, self.input_spec.shape) if self._takes_pages else x


def looked_at(x: Any, y: Any, shape: tuple[int | None, ...]) -> Any:
    """Checks what `fit` is given, and returns the `x` to go on with."""
    tf = sys.modules.get("tensorflow")
    if tf and isinstance(x, tf.data.Dataset):
        _check_shape(keras.utils.unpack_x_y_sample_weight(x.element_spec)[0], shape)
        return x if tf.distribute.has_strategy() else _tapped(x, tf)
    if isinstance(x, keras.utils.PyDataset):
        check_batch(*keras.utils.unpack_x_y_sample_weight(x[0])[:2])
    else:
        _check_shape(x, shape)
        check_batch(x, y)
    return x


def _check_shape(pages: Any, wanted: tuple[int | None, ...]) -> None:
    shape = getattr(pages, "shape", None)
    if shape is None or getattr(shape, "rank", 0) is None:
        return
    if len(shape) != len(wanted) or shape[-1] not in (None, wanted[-1]):
        raise InputError(
            f"The model takes batches of shape (batch, height, width, {wanted[-1]}). Received: {tuple(shape)}. "
            "page[None] makes a batch of one page, and np.dstack([grey] * 3) makes RGB of grey"
        )


def _tapped(dataset: Any, tf: Any) -> Any:
    """Looks at the first batch as it passes. Taking it out beforehand would use up a stream that runs once."""
    specs = keras.utils.unpack_x_y_sample_weight(dataset.element_spec)[:2]
    if not all(spec is None or isinstance(spec, tf.TensorSpec) for spec in specs):
        return dataset

    def look(*tensors: np.ndarray) -> bool:
        check_batch(*tensors)
        return True

    def tap(index: Any, batch: Any) -> Any:
        tensors = [each for each in keras.utils.unpack_x_y_sample_weight(batch)[:2] if each is not None]
        looked = tf.cond(index == 0, lambda: tf.numpy_function(look, tensors, tf.bool), lambda: tf.constant(True))
        with tf.control_dependencies([looked]):
            return tf.nest.map_structure(tf.identity, batch)

    return dataset.enumerate().map(tf.autograph.experimental.do_not_convert(tap))


def check_batch(pages: Any, targets: Any = None) -> None:
    pages, targets = _sample(pages), _sample(targets)
    if pages is not None and pages.min() >= -3 and 0 < pages.max() <= 3:
        _warn(f"The pages run from {pages.min():.2g} to {pages.max():.2g}, but the model takes RGB in 0..255")
    if targets is None:
        return
    if targets.max() > 1.001:
        _warn(f"The targets run up to {targets.max():g}, but must be 1 for ink and 0 for paper; use truth < 128")
    elif targets.mean() > 0.5 and _marks_the_brighter(pages, targets):
        _warn("The targets seem to have 1 for paper, but must be 1 for ink and 0 for paper; use 1 - truth")


def _marks_the_brighter(pages: np.ndarray | None, targets: np.ndarray) -> bool:
    if pages is None or pages.size != 3 * targets.size or targets.min() > 0.5:
        return True
    grey, marked = pages.reshape(-1, 3).mean(axis=1), targets.ravel() > 0.5
    return bool(grey[marked].mean() > grey[~marked].mean())


def _sample(values: Any) -> np.ndarray | None:
    if not len(getattr(values, "shape", ())) or not values.shape[0]:
        return None
    return np.asarray(keras.ops.convert_to_numpy(values[:_MOST_SAMPLES]))


def _warn(message: str) -> None:
    warnings.warn(message, MorphzooWarning, stacklevel=6)
