"""Runs a network on one tile, in LiteRT or in Keras."""

import threading
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from morphzoo.errors import InputError, one_line
from morphzoo.machine import native_logs_hidden, usable_cores

# From uint8 pixels, grey or RGB, to the float32 probability of ink.
Runner = Callable[[np.ndarray], np.ndarray]


def _interpreter_class() -> Any:
    try:
        from ai_edge_litert.interpreter import Interpreter
    except ImportError:  # it has no wheel for this platform
        import tensorflow as tf

        return tf.lite.Interpreter
    return Interpreter


def _check_shapes(name: object, inputs: list[Any], outputs: list[Any]) -> None:
    if [(len(shape), shape[-1]) for shape in (*inputs, *outputs)] != [(4, 3), (4, 1)]:
        raise InputError(
            f"{name}: the model must turn (batch, height, width, 3) into (batch, height, width, 1), "
            f"but turns {inputs} into {outputs}"
        )


def _padded_to(tile: np.ndarray, size: tuple[int, int] | None) -> np.ndarray:
    """The tile with a channel axis, and mirrored outward if the model takes only one `size`."""
    tile = np.atleast_3d(tile)
    if size is None or size == tile.shape[:2]:
        return tile
    return np.pad(tile, [(0, size[0] - tile.shape[0]), (0, size[1] - tile.shape[1]), (0, 0)], "symmetric")


class LiteRunner:
    """A `.tflite` file on all cores. Threads take turns."""

    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        try:
            with native_logs_hidden():
                self._interpreter = _interpreter_class()(model_content=path.read_bytes(), num_threads=usable_cores())
                self._interpreter.allocate_tensors()
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{path}: not a TFLite model that LiteRT can run ({one_line(error)})") from error
        inputs, outputs = self._interpreter.get_input_details(), self._interpreter.get_output_details()
        _check_shapes(path, *([entry["shape"].tolist() for entry in side] for side in (inputs, outputs)))
        if inputs[0]["dtype"] != np.float32 or outputs[0]["dtype"] != np.float32:
            raise InputError(f"{path}: the model's input and output must be float32")
        self._input, self._output = inputs[0]["index"], outputs[0]["index"]
        _, height, width, _ = inputs[0]["shape_signature"].tolist()
        self.fixed_size = (height, width) if min(height, width) > 0 else None
        self._size = self.fixed_size

    def __call__(self, tile: np.ndarray) -> np.ndarray:
        padded = _padded_to(tile, self.fixed_size)
        with self._lock:
            if padded.shape[:2] != self._size:
                self._size = None
                self._interpreter.resize_tensor_input(self._input, (1, *padded.shape[:2], 3))
                self._interpreter.allocate_tensors()
                self._size = padded.shape[:2]
            self._interpreter.tensor(self._input)()[0] = padded
            self._interpreter.invoke()
            return np.asarray(self._interpreter.get_tensor(self._output)[0, : tile.shape[0], : tile.shape[1], 0])


# Tracing costs more than a page does, so a model keeps its graph for as long as it lives.
_graphs: weakref.WeakKeyDictionary[Any, Callable[..., Any]] = weakref.WeakKeyDictionary()


class KerasRunner:
    """A `keras.Model`, with the weights that it has at each call."""

    def __init__(self, model: Any) -> None:
        import tensorflow as tf

        self._model = model
        self.fixed_size = None
        if getattr(model, "inputs", None):
            _check_shapes(model.name, *([tuple(each.shape) for each in side] for side in (model.inputs, model.outputs)))
            _, height, width, _ = model.inputs[0].shape
            self.fixed_size = (height, width) if height and width else None
        if model not in _graphs:
            reference = weakref.ref(model)
            signature = [tf.TensorSpec((1, *(self.fixed_size or (None, None)), 3))]
            _graphs[model] = tf.function(
                lambda batch: tf.cast(reference()(batch, training=False), tf.float32),  # type: ignore[misc]
                input_signature=signature,
                autograph=False,
            )

    def __call__(self, tile: np.ndarray) -> np.ndarray:
        padded = _padded_to(tile, self.fixed_size)
        batch = np.broadcast_to(padded, (1, *padded.shape[:2], 3)).astype(np.float32)
        ink = _graphs[self._model](batch).numpy()
        if ink.shape != (*batch.shape[:3], 1):
            raise InputError(
                f"{self._model.name}: the model turns {batch.shape} into {ink.shape}, not one value a pixel"
            )
        return np.asarray(ink[0, : tile.shape[0], : tile.shape[1], 0])
