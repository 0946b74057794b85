"""Exports a network to TFLite, ONNX or SavedModel, and checks the result by running it."""

import contextlib
import io
import os
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from morphzoo.data.cropping import crop
from morphzoo.data.pairs import Example
from morphzoo.data.synth.generator import Synthesizer
from morphzoo.errors import (
    InputError,
    MorphzooError,
    MorphzooWarning,
    OutputError,
    import_extra,
    one_line,
    unknown_choice,
)
from morphzoo.inference.runners import KerasRunner, LiteRunner, OnnxRunner, Runner, SavedModelRunner
from morphzoo.layers.backend import layers_within, require_tensorflow
from morphzoo.layers.max_plus import for_tflite
from morphzoo.loading import load
from morphzoo.machine import native_logs_hidden
from morphzoo.pages import as_pixels, list_page_files, read_pages, to_rgb
from morphzoo.pages.atomic import scratch_beside

PRECISIONS = ("float32", "float16", "int8")

Size = tuple[int, int]

_CHECK_SIZES = ((256, 256), (131, 317))
_FLOAT32_TOLERANCE = 1e-3
_ONNX_OPSET = 17
_OTHER_FORMATS = (
    ".h5 .hdf5 .keras .pb .pbtxt .pt .pth .pt2 .ckpt .safetensors .mlmodel .mlpackage .lite .ort .json".split()
)
_CALIBRATION_CROPS = 64
_CALIBRATION_SIZE = (192, 192)


@dataclass(frozen=True)
class ExportReport:
    """How the exported file differs from the Keras model, on generated pages."""

    path: Path
    max_difference: float  # in the probability of ink
    agreement: float  # the percentage of pixels on the same side of one half

    def __str__(self) -> str:
        return (
            f"{self.path}: differs from the Keras model by at most {self.max_difference:.2g}; "
            f"{self.agreement:.3f}% of pixels agree"
        )


def export(
    model: keras.Model | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    precision: str = "float32",
    size: int | Size | None = None,
    calibration: str | os.PathLike[str] | Sequence[Any] | None = None,
) -> ExportReport:
    """Writes a `.tflite` file of builtin ops, an `.onnx` file, or for any other path a SavedModel, then runs it.

    All take `page`, float32 RGB in 0..255, and give `ink`; where there are signatures, under `serving_default`.
    A failed export leaves `path` as it was.

    Args:
        model: A `keras.Model`, a preset's name, or a `.keras` file.
        path: Where to write.
        precision: For TFLite: "float32", "float16" or "int8". Input and output stay float32.
        size: A fixed height and width. By default they are free.
        calibration: For int8: a folder of your pages, or a list of paths or arrays.
    """
    require_tensorflow("Export")
    path = Path(path)
    _check_request(path, precision, calibration)
    network = load(model) if isinstance(model, str | os.PathLike) else getattr(model, "generator", model)
    reference = KerasRunner(network, shares_graph=False)
    fixed = _as_size(size) or reference.fixed_size
    with scratch_beside(path) as scratch, _in_float32(network):
        draft = scratch / path.name
        try:
            if _is_tflite(path):
                crops = None if calibration is None else _calibration_crops(calibration, fixed or _CALIBRATION_SIZE)
                draft.write_bytes(_convert(network, fixed, precision, crops))
                exported: Runner = LiteRunner(draft)
            elif _is_onnx(path):
                draft.write_bytes(_to_onnx(network, fixed))
                exported = OnnxRunner(draft)
            else:
                _save(network, draft, fixed)
                exported = SavedModelRunner(draft)
            report = _compare(path, exported, reference, fixed)
        except (MorphzooError, OSError):
            raise
        except Exception as error:  # the converter has no common type of error
            raise OutputError(f"{path}: {network.name} could not be exported ({one_line(error)})") from error
        if not report.max_difference <= (_FLOAT32_TOLERANCE if precision == "float32" else 1):
            raise OutputError(f"Export failed its check. {report}")
        if path.is_dir():
            path.replace(scratch / f"replaced-{path.name}")
        draft.replace(path)
    return report


def _is_tflite(path: Path) -> bool:
    return path.suffix.lower() == ".tflite"


def _is_onnx(path: Path) -> bool:
    return path.suffix.lower() == ".onnx"


@contextlib.contextmanager
def _in_float32(network: keras.Model) -> Iterator[None]:
    """Mixed precision speeds training up. Its weights are float32 all along, and TFLite has no ops for it."""
    mixed = {
        layer: layer.dtype_policy for layer in layers_within(network) if layer.dtype_policy.name.startswith("mixed")
    }
    try:
        for layer in mixed:
            layer.dtype_policy = "float32"
        yield
    finally:
        for layer, policy in mixed.items():
            layer.dtype_policy = policy


def _check_request(path: Path, precision: str, calibration: object) -> None:
    if precision not in PRECISIONS:
        raise unknown_choice("precision", PRECISIONS, precision)
    if precision != "float32" and not _is_tflite(path):
        raise InputError(f"{precision} is for .tflite files; ONNX and SavedModel are float32")
    if (precision == "int8") != (calibration is not None):
        raise InputError("int8, and only int8, needs calibration: a folder of pages like those that it will see")
    if path.suffix.lower() in _OTHER_FORMATS:
        message = f"{path}: a SavedModel folder is written, whatever its ending says. Export writes no other format "
        warnings.warn(message + "but .tflite and .onnx; for .keras, use model.save", MorphzooWarning, stacklevel=3)
    if not path.exists() or ((_is_tflite(path) or _is_onnx(path)) and path.is_file()):
        return
    saved_model_parts = {"saved_model.pb", "fingerprint.pb", "variables", "assets"}
    names = set(os.listdir(path)) if path.is_dir() and not _is_tflite(path) else None
    if names is None or (names and not ("saved_model.pb" in names and names <= saved_model_parts)):
        raise InputError(f"{path}: exists and is not an earlier export, so it is left alone")


def _as_size(size: int | Size | None) -> Size | None:
    if size is None:
        return None
    sides = (size, size) if isinstance(size, int) else tuple(size)
    if len(sides) != 2 or min(sides) < 1:
        raise InputError(f"size is a positive integer, or a pair of height and width. Received: {size!r}")
    return sides[0], sides[1]


def _save(network: keras.Model, folder: Path, size: Size | None, batch: int | None = None) -> None:
    def serve(page: tf.Tensor) -> tf.Tensor:
        return tf.cast(network(page, training=False), tf.float32)

    signature = [tf.TensorSpec((batch, *(size or (None, None)), 3), name="page")]
    module = tf.Module()
    module.weights = [variable.value for variable in network.variables]
    module.serve = tf.function(serve, input_signature=signature, autograph=False)
    named = tf.function(lambda page: {"ink": module.serve(page)}, input_signature=signature, autograph=False)
    options = tf.saved_model.SaveOptions(experimental_custom_gradients=False)
    tf.saved_model.save(module, os.fspath(folder), signatures={"serving_default": named}, options=options)


def _convert(network: keras.Model, size: Size | None, precision: str, crops: list[np.ndarray] | None) -> bytes:
    with tempfile.TemporaryDirectory() as folder, _converter_hushed():
        with for_tflite():
            _save(network, Path(folder), size, batch=1 if size else None)
        converter = tf.lite.TFLiteConverter.from_saved_model(folder)
        converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS]
        if precision != "float32":
            converter.optimizations = [tf.lite.Optimize.DEFAULT]
        if precision == "float16":
            converter.target_spec.supported_types = [tf.float16]
        if crops:
            converter.representative_dataset = lambda: ([each[None].astype(np.float32)] for each in crops)
        return bytes(converter.convert())


def _to_onnx(network: keras.Model, size: Size | None) -> bytes:
    with _converter_hushed():
        convert = import_extra("tf2onnx.convert", "onnx", "Export to ONNX")
        signature = [tf.TensorSpec((None, *(size or (None, None)), 3), name="page")]
        serve = tf.function(
            lambda page: {"ink": network(page, training=False)}, input_signature=signature, autograph=False
        )
        with for_tflite():
            model, _ = convert.from_function(serve, signature, opset=_ONNX_OPSET)
    for tensor in (*model.graph.input, *model.graph.output):
        for axis, name in zip(tensor.type.tensor_type.shape.dim, ("batch", "height", "width"), strict=False):
            if not axis.dim_value:
                axis.dim_param = name
    return bytes(model.SerializeToString())


@contextlib.contextmanager
def _converter_hushed() -> Iterator[None]:
    with native_logs_hidden(), contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _calibration_crops(pages: str | os.PathLike[str] | Sequence[Any], size: Size) -> list[np.ndarray]:
    if isinstance(pages, str | os.PathLike):
        pages = [pages] if Path(pages).is_file() else list_page_files(Path(pages))
    if not len(pages):
        raise InputError("There are no pages to calibrate on")
    rng = np.random.default_rng(0)
    chosen = rng.permutation(len(pages))[:_CALIBRATION_CROPS]
    crops = []
    for index in chosen:
        page = pages[index]
        pixels = to_rgb(next(read_pages(page)).pixels if isinstance(page, str | os.PathLike) else as_pixels(page))
        crops += [_window(pixels, size, rng).copy() for _ in range(_CALIBRATION_CROPS // len(chosen))]
    return crops


def _window(pixels: np.ndarray, size: Size, rng: np.random.Generator) -> np.ndarray:
    return crop(Example(pixels, pixels[..., 0]), *size, rng).page


def _compare(path: Path, exported: Runner, reference: Runner, fixed: Size | None) -> ExportReport:
    synthesizer, rng = Synthesizer(size=320), np.random.default_rng(0)
    pages = [_window(synthesizer.sample(index).page, fixed or size, rng) for index, size in enumerate(_CHECK_SIZES)]
    ours, theirs = (np.concatenate([run(page).ravel() for page in pages]) for run in (exported, reference))
    return ExportReport(path, float(np.abs(ours - theirs).max()), 100 * float(np.mean((ours > 0.5) == (theirs > 0.5))))
