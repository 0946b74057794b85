"""Runs a network on one tile, in LiteRT, Keras, TensorFlow or ONNX Runtime."""

import functools
import os
import re
import threading
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from morphzoo.errors import InputError, MorphzooError, import_extra, import_keras, one_line
from morphzoo.machine import native_logs_hidden, usable_cores

# From uint8 pixels, grey or RGB, to the float32 probability of ink.
Runner = Callable[[np.ndarray], np.ndarray]


_inherited: list[Any] = []
_keras_process: dict[str, int] = {}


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


def _fixed_size(shape: Any) -> tuple[int, int] | None:
    """Runtimes mark a free side with None, -1 or a name."""
    _, height, width, _ = shape
    return (height, width) if all(isinstance(side, int) and side > 0 for side in (height, width)) else None


def _run_batch(
    run: Callable[[np.ndarray], Any], tile: np.ndarray, size: tuple[int, int] | None, name: object
) -> np.ndarray:
    padded = _padded_to(tile, size)
    batch = np.broadcast_to(padded, (1, *padded.shape[:2], 3)).astype(np.float32)
    ink = np.asarray(run(batch))
    if ink.shape != (*batch.shape[:3], 1):
        raise InputError(f"{name}: the model turns {batch.shape} into {ink.shape}, not one value a pixel")
    return ink[0, : tile.shape[0], : tile.shape[1], 0]


class _PerProcess:
    """A runtime's threads do not survive a fork, so a child makes its own runtime."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make = make
        self._made: dict[int, tuple[Any, threading.Lock]] = {}
        self.get()

    def get(self) -> tuple[Any, threading.Lock]:
        if os.getpid() not in self._made:
            self._made.setdefault(os.getpid(), (self._make(), threading.Lock()))
        return self._made[os.getpid()]

    def __del__(self, inherited: list[Any] = _inherited, own: Callable[[], int] = os.getpid) -> None:
        # Freeing the parent's would wait for its threads for ever. The arguments outlive the module's names at exit.
        inherited.extend(made for process, made in self._made.items() if process != own())


class LiteRunner:
    """A `.tflite` file, by default on all cores. Threads take turns."""

    def __init__(self, path: Path, threads: int | None = None, content: bytes | None = None) -> None:
        def start() -> Any:
            with native_logs_hidden():
                interpreter = _interpreter_class()(model_content=content, num_threads=threads or usable_cores())
                interpreter.allocate_tensors()
            return interpreter

        content = content or path.read_bytes()
        try:
            self._interpreter = _PerProcess(start)
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{path}: not a TFLite model that LiteRT can run ({one_line(error)})") from error
        interpreter, _ = self._interpreter.get()
        inputs, outputs = interpreter.get_input_details(), interpreter.get_output_details()
        _check_shapes(path, *([entry["shape"].tolist() for entry in side] for side in (inputs, outputs)))
        if inputs[0]["dtype"] != np.float32 or outputs[0]["dtype"] != np.float32:
            raise InputError(f"{path}: the model's input and output must be float32")
        self._input, self._output = inputs[0]["index"], outputs[0]["index"]
        self.fixed_size = _fixed_size(inputs[0]["shape_signature"].tolist())

    def is_made_from(self, model_name: str) -> bool:
        """The converter names each tensor after its model and layer."""
        tensors = self._interpreter.get()[0].get_tensor_details()
        return any(re.match(rf"{model_name}(_\d+)?/", tensor["name"]) for tensor in tensors)

    def __call__(self, tile: np.ndarray) -> np.ndarray:
        padded = _padded_to(tile, self.fixed_size)
        interpreter, lock = self._interpreter.get()
        with lock:
            if padded.shape[:2] != tuple(interpreter.get_input_details()[0]["shape"][1:3]):
                interpreter.resize_tensor_input(self._input, (1, *padded.shape[:2], 3))
            interpreter.allocate_tensors()
            interpreter.tensor(self._input)()[0] = padded
            interpreter.invoke()
            return np.asarray(interpreter.get_tensor(self._output)[0, : tile.shape[0], : tile.shape[1], 0])


class LitePool:
    """A `.tflite` file on one core for each thread that calls it. Cores cannot share thousands of tiny ops."""

    fixed_size = None

    def __init__(self, path: Path) -> None:
        self._start = functools.partial(LiteRunner, path, threads=1, content=path.read_bytes())
        self._idle: list[LiteRunner] = []
        self._turns = _PerProcess(lambda: threading.Semaphore(usable_cores()))

    def __call__(self, tile: np.ndarray) -> np.ndarray:
        with self._turns.get()[0]:
            try:
                runner = self._idle.pop()
            except IndexError:
                runner = self._start()
            ink = runner(tile)
            self._idle.append(runner)
            return ink


class OnnxRunner:
    def __init__(self, path: Path) -> None:
        runtime = import_extra("onnxruntime", "onnx", "An .onnx file")
        options = runtime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = usable_cores(), 4
        content, self._name = path.read_bytes(), path
        try:
            self._session = _PerProcess(lambda: runtime.InferenceSession(content, options, ["CPUExecutionProvider"]))
        except Exception as error:  # its errors share no base
            raise InputError(f"{path}: not a model that ONNX Runtime can run ({one_line(error)})") from error
        session, _ = self._session.get()
        _check_shapes(path, *([each.shape for each in side] for side in (session.get_inputs(), session.get_outputs())))
        self._input, self.fixed_size = session.get_inputs()[0].name, _fixed_size(session.get_inputs()[0].shape)

    def __call__(self, tile: np.ndarray) -> np.ndarray:
        session, _ = self._session.get()
        return _run_batch(lambda batch: session.run(None, {self._input: batch})[0], tile, self.fixed_size, self._name)


class SavedModelRunner:
    def __init__(self, folder: Path) -> None:
        import_keras("A SavedModel")
        check_not_forked()
        import tensorflow as tf

        try:
            self._restored = tf.saved_model.load(os.fspath(folder))  # which owns the weights
            self._serve = self._restored.signatures["serving_default"]
        except Exception as error:  # TensorFlow meets a bad folder with many types of error
            raise InputError(f"{folder}: not a SavedModel that can be run ({one_line(error)})") from error
        inputs, outputs = self._serve.structured_input_signature[1], self._serve.structured_outputs
        _check_shapes(folder, *([each.shape.as_list() for each in side.values()] for side in (inputs, outputs)))
        (self._input,), (self._output,), self._name = inputs, outputs, folder
        self.fixed_size = _fixed_size(inputs[self._input].shape.as_list())

    def __call__(self, tile: np.ndarray) -> np.ndarray:
        check_not_forked()
        return _run_batch(
            lambda batch: self._serve(**{self._input: batch})[self._output], tile, self.fixed_size, self._name
        )


# Tracing costs more than a page does, so a model keeps its graph for as long as it lives.
_graphs: weakref.WeakKeyDictionary[Any, Callable[..., Any]] = weakref.WeakKeyDictionary()


class KerasRunner:
    """A `keras.Model`, with the weights that it has at each call."""

    def __init__(self, model: Any, shares_graph: bool = True) -> None:
        self._model = model
        self.fixed_size = None
        if getattr(model, "inputs", None):
            _check_shapes(model.name, *([tuple(each.shape) for each in side] for side in (model.inputs, model.outputs)))
            self.fixed_size = _fixed_size(model.inputs[0].shape)
        graph = _graph(weakref.ref(model), self.fixed_size)  # which is traced at its first call
        self._graph = _graphs.setdefault(model, graph) if shares_graph else graph

    def __call__(self, tile: np.ndarray) -> np.ndarray:
        check_not_forked()
        return _run_batch(self._graph, tile, self.fixed_size, self._model.name)


def _graph(model: Callable[[], Any], size: tuple[int, int] | None) -> Callable[..., Any]:
    import keras

    def run(batch: Any) -> Any:
        # Forced on under AVX2, oneDNN is a hundred times slower on a batch of one than on a batch of two.
        if os.environ.get("TF_ENABLE_ONEDNN_OPTS") == "1":
            batch = keras.ops.concatenate([batch, batch])
        return keras.ops.cast(model()(batch, training=False)[:1], "float32")

    if keras.backend.backend() != "tensorflow":
        return lambda batch: np.asarray(model().predict_on_batch(batch), np.float32)
    import tensorflow as tf

    return tf.function(run, input_signature=[tf.TensorSpec((1, *(size or (None, None)), 3))], autograph=False)


def check_not_forked() -> None:
    """To be called before each use of Keras or TensorFlow, whose threads do not survive a fork."""
    if _keras_process.setdefault("id", os.getpid()) != os.getpid():
        raise MorphzooError(
            "This process was forked after a Keras model had run, and would hang on one. Start workers with "
            "multiprocessing.get_context('spawn'), or export the model to .tflite, which runs after a fork"
        )
