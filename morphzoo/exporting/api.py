"""Exports a network to TFLite, ONNX or SavedModel, and checks the result by running it."""

import contextlib
import io
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import keras
import numpy as np

from morphzoo.data.synth.generator import Synthesizer
from morphzoo.errors import (
    InputError,
    MorphzooError,
    MorphzooWarning,
    OutputError,
    one_line,
    unknown_choice,
)
from morphzoo.exporting import onnx, saved_model, tflite
from morphzoo.exporting.calibration import Pages, calibration_crops, window
from morphzoo.layers.backend import layers_within, require_backend
from morphzoo.loading import load
from morphzoo.machine import native_logs_hidden
from morphzoo.pages.atomic import scratch_beside, take_permissions
from morphzoo.runners.base import Runner
from morphzoo.runners.keras import KerasRunner
from morphzoo.runners.lite import LiteRunner
from morphzoo.runners.onnx import OnnxRunner
from morphzoo.runners.saved_model import SavedModelRunner

PRECISIONS = ("float32", "float16", "int8", "uint8")

Size = tuple[int, int]

_CHECK_SIZES = ((256, 256), (131, 317))
_FLOAT32_TOLERANCE = 1e-3
_MOST_ROUNDING = 0.15  # rounding moves single pixels by any amount, so other precisions are held to a share of the ink
_CHECKED_CROPS = 8
_OTHER_FORMATS = (
    ".h5 .hdf5 .keras .pb .pbtxt .pt .pth .pt2 .ckpt .safetensors .mlmodel .mlpackage .lite .ort .json".split()
)


@dataclass(frozen=True)
class ExportReport:
    """How the exported file differs from the Keras model, on generated pages or on those for calibration."""

    path: Path
    max_difference: float  # in the probability of ink
    agreement: float  # the percentage of pixels on the same side of one half

    ink_difference: float  # the sum of all differences, as a share of the ink of both

    def __str__(self) -> str:
        return (
            f"{self.path}: differs from the Keras model by at most {self.max_difference:.2g}; "
            f"{self.agreement:.3f}% of pixels agree, and {self.ink_difference:.1%} of the ink differs"
        )


def export(
    model: keras.Model | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    precision: str = "float32",
    size: int | Size | None = None,
    calibration: Pages | None = None,
) -> ExportReport:
    """Writes a `.tflite` file of builtin ops, an `.onnx` file, or for any other path a SavedModel, then runs it.

    All take `page`, float32 RGB in 0..255, and give `ink`; where there are signatures, under `serving_default`.
    The model's run settings go into the file's metadata. A failed export leaves `path` as it was.

    Args:
        model: A `keras.Model`, a preset's name, or a `.keras` file.
        path: Where to write.
        precision: For TFLite: "float32", "float16" or "int8", whose input and output stay float32; or "uint8", which
            has integer ops alone, takes the pixels as uint8, and gives the probability in 256ths.
        size: A fixed height and width. By default they are free.
        calibration: For int8 and uint8: a folder of your pages, or a list of paths or arrays.

    Returns:
        How far the file's results are from the Keras model's: `max_difference`, `agreement` and `ink_difference`.

    Raises:
        InputError: If the arguments do not go together, or `path` holds something that is no earlier export.
        OutputError: If the model cannot be converted, or the file gives other results than the model.

    Example:
        >>> morphzoo.export("morphpage-lite", "model.tflite").max_difference < 0.001
        True
    """
    require_backend("Export", "TensorFlow")
    path = Path(path)
    _check_request(path, precision, calibration)
    network = load(model) if isinstance(model, str | os.PathLike) else getattr(model, "generator", model)
    reference = KerasRunner(network, shares_graph=False)
    fixed = _as_size(size) or reference.fixed_size
    crops = [] if calibration is None else calibration_crops(calibration, fixed)
    with scratch_beside(path) as scratch, _in_float32(network):
        draft = scratch / path.name
        try:
            if _is_tflite(path):
                with _converter_hushed():
                    draft.write_bytes(tflite.convert(network, fixed, precision, crops))
                exported: Runner = LiteRunner(draft)
            elif _is_onnx(path):
                with _converter_hushed():
                    draft.write_bytes(onnx.convert(network, fixed))
                exported = OnnxRunner(draft)
            else:
                saved_model.save(network, draft, fixed)
                exported = SavedModelRunner(draft)
            report = _compare(path, exported, reference, fixed, crops)
        except (MorphzooError, OSError):
            raise
        except Exception as error:  # the converter has no common type of error
            raise OutputError(f"{path}: {network.name} could not be exported ({one_line(error)})") from error
        is_exact = report.max_difference <= _FLOAT32_TOLERANCE
        if not (is_exact or (precision != "float32" and report.ink_difference <= _MOST_ROUNDING)):
            raise OutputError(f"Export failed its check. {report}")
        take_permissions(draft, path)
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
    if precision.endswith("int8") != (calibration is not None):
        raise InputError("Only int8 and uint8 take calibration, and they need it: pages like those that they will see")
    if path.suffix.lower() in _OTHER_FORMATS:
        message = f"{path}: a SavedModel folder is written, whatever its ending says. Export writes no other format "
        warnings.warn(message + "but .tflite and .onnx; for .keras, use model.save", MorphzooWarning, stacklevel=3)
    if not path.exists() or ((_is_tflite(path) or _is_onnx(path)) and path.is_file()):
        return
    names = set(os.listdir(path)) if path.is_dir() and not _is_tflite(path) else None
    if names is None or (names and not ("saved_model.pb" in names and names <= saved_model.PARTS)):
        raise InputError(f"{path}: exists and is not an earlier export, so it is left alone")


def _as_size(size: int | Size | None) -> Size | None:
    if size is None:
        return None
    sides = (size, size) if isinstance(size, int) else tuple(size)
    if len(sides) != 2 or min(sides) < 1:
        raise InputError(f"size is a positive integer, or a pair of height and width. Received: {size!r}")
    return sides[0], sides[1]


@contextlib.contextmanager
def _converter_hushed() -> Iterator[None]:
    with native_logs_hidden(), contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _compare(
    path: Path, exported: Runner, reference: Runner, fixed: Size | None, crops: list[np.ndarray]
) -> ExportReport:
    synthesizer, rng = Synthesizer(size=320), np.random.default_rng(0)
    pages = [window(synthesizer.sample(index).page, fixed or size, rng) for index, size in enumerate(_CHECK_SIZES)]
    pages = crops[:: -(-len(crops) // _CHECKED_CROPS)] if crops else pages  # integers hold no other range of values
    ours, theirs = (np.concatenate([run(page).ravel() for page in pages]) for run in (exported, reference))
    apart, agreement = np.abs(ours - theirs), 100 * float(np.mean((ours > 0.5) == (theirs > 0.5)))
    ink = max(float(np.mean(np.abs(ours) + np.abs(theirs))), 0.02)  # on blank pages, a little noise is no failure
    return ExportReport(path, float(apart.max()), agreement, float(apart.mean()) / ink)
