"""Runs `.tflite` files."""

import functools
import importlib
import threading
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from morphzoo.errors import InputError, one_line
from morphzoo.machine import native_logs_hidden, usable_cores
from morphzoo.runners.base import SURVEY, WHOLE, WITH_VIEW, Runner
from morphzoo.runners.forking import PerProcess
from morphzoo.settings import METADATA_KEY, RunSettings, from_json

_TYPES = (np.float32, np.uint8, np.int8)


def litert(module: str) -> ModuleType:
    try:
        return importlib.import_module(f"ai_edge_litert.{module}")
    except ImportError:  # it has no wheel for this platform
        return importlib.import_module(f"tensorflow.lite.python.{module}")


def _metadata(content: bytes) -> bytes | None:
    model = litert("schema_py_generated").Model.GetRootAs(content)
    for entry in map(model.Metadata, range(model.MetadataLength())):
        if entry.Name() == METADATA_KEY.encode():
            return bytes(model.Buffers(entry.Buffer()).DataAsNumpy())
    return None


def _stored(values: np.ndarray, tensor: dict[str, Any]) -> np.ndarray:
    """`values` in the tensor's own units, though not yet of its type."""
    scale, zero = tensor["quantization"]
    if tensor["dtype"] == np.float32 or (values.dtype == tensor["dtype"] and scale in (0, 1) and not zero):
        return values
    limits = np.iinfo(tensor["dtype"])
    return np.asarray(np.rint(values / np.float32(scale or 1) + zero).clip(limits.min, limits.max))


def _real(values: np.ndarray, tensor: dict[str, Any]) -> np.ndarray:
    scale, zero = tensor["quantization"]
    return values if values.dtype == np.float32 else (values.astype(np.float32) - zero) * np.float32(scale)


class LiteRunner(Runner):
    """A `.tflite` file, by default on all cores. Threads take turns. `settings` overrule those in the file."""

    def __init__(
        self, path: Path, settings: RunSettings | None = None, threads: int | None = None, content: bytes | None = None
    ) -> None:
        def start() -> Any:
            with native_logs_hidden():
                lite = litert("interpreter").Interpreter(model_content=content, num_threads=threads or usable_cores())
                lite.allocate_tensors()
            return lite

        self.name = path
        self.content = content = content or path.read_bytes()
        try:
            self._interpreter = PerProcess(start)
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{path}: not a TFLite model that LiteRT can run ({one_line(error)})") from error
        interpreter, _ = self._interpreter.get()
        inputs, outputs = interpreter.get_input_details(), interpreter.get_output_details()
        self._note_shapes(*([entry["shape_signature"].tolist() for entry in side] for side in (inputs, outputs)))
        (self._input,), (self._output,) = inputs, outputs
        is_scaled = self._output["dtype"] == np.float32 or self._output["quantization"][0]
        if self._input["dtype"] not in _TYPES or self._output["dtype"] not in _TYPES or not is_scaled:
            raise InputError(f"{path}: the model's input and output must be float32, or quantized to uint8 or int8")
        if {SURVEY, WITH_VIEW} <= set(interpreter.get_signature_list()):
            self.view_channels = int(
                interpreter.get_signature_runner(WITH_VIEW).get_input_details()["view"]["shape"][3]
            )
        self.settings = settings or from_json(_metadata(content), path)

    def run(self, part: str, page: np.ndarray, **view: np.ndarray) -> np.ndarray:
        interpreter, lock = self._interpreter.get()
        with lock:
            if part != WHOLE:
                return self._run_signature(interpreter.get_signature_runner(part), {"page": page, **view})
            # Not through a signature, which a user's file may lack.
            if page.shape != tuple(interpreter.get_input_details()[0]["shape"]):
                interpreter.resize_tensor_input(self._input["index"], page.shape)
            interpreter.allocate_tensors()
            interpreter.tensor(self._input["index"])()[:] = _stored(page, self._input)
            interpreter.invoke()
            return _real(interpreter.get_tensor(self._output["index"]), self._output)

    @staticmethod
    def _run_signature(signature: Any, inputs: dict[str, np.ndarray]) -> np.ndarray:
        tensors = signature.get_input_details().items()
        given = {name: np.ascontiguousarray(_stored(inputs[name], each), each["dtype"]) for name, each in tensors}
        ((name, result),) = signature(**given).items()
        return _real(result, signature.get_output_details()[name])


class LitePool(Runner):
    """The file of `like`, on one core for each thread that calls it. Cores cannot share thousands of tiny ops."""

    def __init__(self, like: LiteRunner) -> None:
        self.name, self.settings = like.name, like.settings
        self.fixed_size, self.view_channels = like.fixed_size, like.view_channels
        self._start = functools.partial(LiteRunner, Path(str(like.name)), like.settings, 1, like.content)
        self._idle: list[LiteRunner] = []
        self._turns = PerProcess(lambda: threading.Semaphore(usable_cores()))

    def run(self, part: str, page: np.ndarray, **view: np.ndarray) -> np.ndarray:
        with self._turns.get()[0]:
            try:
                runner = self._idle.pop()
            except IndexError:
                runner = self._start()
            result = runner.run(part, page, **view)
            self._idle.append(runner)
            return result
