"""Gives networks and classical methods one face, and finds them by name."""

import contextlib
import functools
import os
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

import zoo_weights
from morphzoo import classical
from morphzoo.catalog import MODEL_FILES, list_models, model_file, preset_settings
from morphzoo.errors import InputError, OutputError, import_keras
from morphzoo.machine import usable_cores
from morphzoo.pages import to_grey
from morphzoo.pages.tiling import Tiling
from morphzoo.runners.base import Runner
from morphzoo.runners.lite import LitePool, LiteRunner
from morphzoo.runners.onnx import OnnxRunner
from morphzoo.runners.saved_model import SavedModelRunner
from morphzoo.runners.views import PageSurvey
from morphzoo.settings import RunSettings

# Turns probabilities into what the caller wants. It is applied tile by tile, so no page of floats need exist.
Finish = Callable[[np.ndarray], np.ndarray]

_PATCH = (256, 256)
_FLIPS = ((), (0,), (1,), (0, 1))
_HALF_TURN = ((), (0, 1))


class Method(Protocol):
    @property
    def settings(self) -> RunSettings: ...

    def __call__(self, pixels: np.ndarray, finish: Finish) -> np.ndarray: ...


@dataclass(frozen=True)
class Network:
    runner: Runner
    settings: RunSettings
    tiling: Tiling
    flips: bool = False

    @classmethod
    def of(cls, runner: Runner) -> "Network":
        settings = runner.settings or RunSettings()
        if runner.fixed_size:
            settings = replace(settings, reshapes=False)
        if settings.tile_per_core and isinstance(runner, LiteRunner):
            runner = LitePool(runner)
        return cls(runner, settings, Tiling(runner.fixed_size or (settings.tile, settings.tile), settings.margin))

    def __call__(self, pixels: np.ndarray, finish: Finish) -> np.ndarray:
        reshapes = self.settings.reshapes and not self.tiling.stride
        tiling = self.tiling.reshaped_for(*pixels.shape[:2]) if reshapes else self.tiling
        is_tiled = len(list(tiling.tiles(*pixels.shape[:2]))) > 1  # a single tile sees the whole page for itself
        needs_survey = is_tiled and self.runner.view_channels
        survey = PageSurvey.of(pixels, self.runner, replace(tiling, stride=None)) if needs_survey else None
        run = functools.partial(self._run, pixels, survey)
        if tiling.stride:
            return finish(_averaged(run, pixels.shape[:2], tiling))
        at_once = usable_cores() if isinstance(self.runner, LitePool) else 1
        return tiling.join(lambda *window: finish(run(*window)), pixels.shape[:2], at_once)

    def _run(self, pixels: np.ndarray, survey: PageSurvey | None, rows: slice, columns: slice) -> np.ndarray:
        tile = pixels[rows, columns]

        def flipped(axes: tuple[int, ...]) -> np.ndarray:
            size = self.runner.fixed_size or tile.shape
            view = survey.for_tile(rows.start, columns.start, size, axes) if survey else None
            return np.flip(self.runner(np.flip(tile, axes), view), axes)

        if not self.flips:
            return flipped(())
        return np.asarray(np.mean(list(map(flipped, _FLIPS if self.settings.mirrored else _HALF_TURN)), axis=0))


def _averaged(run: Callable[[slice, slice], np.ndarray], shape: tuple[int, ...], tiling: Tiling) -> np.ndarray:
    total, count = np.zeros((2, *shape), np.float32)
    for rows, columns in tiling.tiles(*shape):
        total[rows.kept, columns.kept] += run(rows.window, columns.window)
        count[rows.kept, columns.kept] += 1
    return np.asarray(total / count)


@dataclass(frozen=True)
class Classical:
    find_ink: Callable[[np.ndarray], np.ndarray]
    settings = RunSettings()

    def __call__(self, pixels: np.ndarray, finish: Finish) -> np.ndarray:
        return finish(self.find_ink(to_grey(pixels)))


@dataclass(frozen=True)
class GraphCutRefined:
    network: Method
    settings = RunSettings()

    def __call__(self, pixels: np.ndarray, finish: Finish) -> np.ndarray:
        from morphzoo.classical.refinement import refine

        return finish(refine(to_grey(pixels), self.network(pixels, np.asarray)))


_loading = threading.Lock()


def resolve(model: Any, patch_stride: int | None = None, flips: bool = False) -> Method:
    """The method behind a name, a `keras.Model`, or the path of a `.keras` file or of an export."""
    if isinstance(model, str | os.PathLike):
        with _loading:
            method = _named(model) if model in list_models() else _stored(model)
    elif hasattr(model, "get_weights"):
        method = _from_keras(model)
    else:
        raise InputError(f"A model is a name, a keras.Model or a path. Received: {type(model).__name__}")
    if patch_stride is None and not flips:
        return method
    if not isinstance(method, Network):
        raise InputError(f"{model} is not a plain network, so it takes neither flips nor a patch stride")
    method = replace(method, flips=flips)
    if patch_stride is None:
        return method
    size = method.runner.fixed_size or _PATCH
    if not 1 <= patch_stride <= min(size):
        raise InputError(f"The patch stride must lie in 1..{min(size)}. Received: {patch_stride}")
    return replace(method, tiling=Tiling(size, stride=patch_stride))


@functools.cache
def _named(name: str) -> Method:
    if name in classical.METHODS:
        return Classical(classical.load_method(name))
    preset = zoo_weights.presets()[name]
    if "refines" in preset.config:
        classical.load_method("howe")  # fails early without the extra
        return GraphCutRefined(_named(preset.config["refines"]))
    return Network.of(LiteRunner(preset.file(zoo_weights.TFLITE), preset_settings(name)))


def _stored(model: str | os.PathLike[str]) -> Method:
    path = model_file(model, MODEL_FILES, list_models())
    status = (path / "saved_model.pb" if path.is_dir() else path).stat()
    return _from_file(path.resolve(), (status.st_mtime_ns, status.st_size, status.st_ino))


@functools.lru_cache(maxsize=2)
def _from_file(path: Path, _version: tuple[int, ...]) -> Method:
    if path.is_dir():
        return Network.of(SavedModelRunner(path))
    if path.suffix.lower() == ".keras":
        return _from_keras_file(path)
    return Network.of(LiteRunner(path) if path.suffix.lower() == ".tflite" else OnnxRunner(path))


def _from_keras_file(path: Path) -> Network:
    keras = import_keras(path.name)
    from morphzoo.loading import load

    model = load(path)
    network = _from_keras(model)
    if network.settings.converts and keras.backend.backend() == "tensorflow":
        from morphzoo.exporting.api import export

        # An export that fails its own check, or finds no room, only costs speed.
        with contextlib.suppress(OutputError, OSError), tempfile.TemporaryDirectory() as folder:
            return Network.of(LiteRunner(export(model, Path(folder) / "model.tflite").path))
    return network


def _from_keras(model: Any) -> Network:
    from morphzoo.runners.keras import KerasRunner

    return Network.of(KerasRunner(getattr(model, "generator", model)))
