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
from morphzoo.catalog import DEFAULT_MODEL, MODEL_FILES, list_models, model_file
from morphzoo.errors import InputError, OutputError, import_keras
from morphzoo.inference.runners import KerasRunner, LitePool, LiteRunner, OnnxRunner, Runner, SavedModelRunner
from morphzoo.machine import usable_cores
from morphzoo.pages import to_grey
from morphzoo.pages.tiling import Tiling

# Turns probabilities into what the caller wants. It is applied tile by tile, so no page of floats need exist.
Finish = Callable[[np.ndarray], np.ndarray]

_PATCH = (256, 256)
_FLIPS = ((), (0,), (1,), (0, 1))


class Method(Protocol):
    def __call__(self, pixels: np.ndarray, finish: Finish) -> np.ndarray: ...


@dataclass(frozen=True)
class Network:
    runner: Runner
    tiling: Tiling
    flips: bool = False
    reshapes: bool = False
    tiles_at_once: int = 1

    def __call__(self, pixels: np.ndarray, finish: Finish) -> np.ndarray:
        if self.tiling.stride:
            return finish(self._averaged(pixels))
        tiling = self.tiling.reshaped_for(*pixels.shape[:2]) if self.reshapes else self.tiling
        return tiling.map(lambda tile: finish(self._run(tile)), pixels, at_once=self.tiles_at_once)

    def _run(self, tile: np.ndarray) -> np.ndarray:
        if not self.flips:
            return self.runner(tile)
        return np.asarray(np.mean([np.flip(self.runner(np.flip(tile, axes)), axes) for axes in _FLIPS], axis=0))

    def _averaged(self, pixels: np.ndarray) -> np.ndarray:
        total, count = np.zeros((2, *pixels.shape[:2]), np.float32)
        for rows, columns in self.tiling.tiles(*total.shape):
            total[rows.kept, columns.kept] += self._run(pixels[rows.window, columns.window])
            count[rows.kept, columns.kept] += 1
        return np.asarray(total / count)


@dataclass(frozen=True)
class Classical:
    find_ink: Callable[[np.ndarray], np.ndarray]

    def __call__(self, pixels: np.ndarray, finish: Finish) -> np.ndarray:
        return finish(self.find_ink(to_grey(pixels)))


@dataclass(frozen=True)
class GraphCutRefined:
    network: Method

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
        method = _network(KerasRunner(getattr(model, "generator", model)))
    else:
        raise InputError(f"A model is a name, a keras.Model or a path. Received: {type(model).__name__}")
    if patch_stride is None and not flips:
        return method
    if not isinstance(method, Network):
        raise InputError(f"{model} is not a plain network, so it takes neither flips nor a patch stride")
    method = replace(method, flips=flips)
    if patch_stride is None:
        return method
    size = getattr(method.runner, "fixed_size", None) or _PATCH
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
    return preset_network(preset, preset.file(zoo_weights.TFLITE))


def preset_network(preset: zoo_weights.Preset, tflite: Path) -> Network:
    if preset.config.get("tile_per_core"):
        return replace(_tiled_like(preset, LitePool(tflite)), tiles_at_once=usable_cores())
    return _tiled_like(preset, LiteRunner(tflite))


def _tiled_like(preset: zoo_weights.Preset, runner: Runner) -> Network:
    tile, margin = preset.config["tile"], preset.config["margin"]
    return Network(runner, Tiling((tile, tile), margin), reshapes=preset.config.get("reshapes", False))


def _stored(model: str | os.PathLike[str]) -> Method:
    path = model_file(model, MODEL_FILES, list_models())
    status = (path / "saved_model.pb" if path.is_dir() else path).stat()
    return _from_file(path.resolve(), (status.st_mtime_ns, status.st_size, status.st_ino))


@functools.lru_cache(maxsize=2)
def _from_file(path: Path, _version: tuple[int, ...]) -> Method:
    if path.is_dir():
        return _network(SavedModelRunner(path))
    if path.suffix.lower() != ".keras":
        return _from_tflite(path) if path.suffix.lower() == ".tflite" else _network(OnnxRunner(path))
    return _from_keras(path)


def _from_keras(path: Path) -> Network:
    """A network like the default is converted, which takes seconds and then more than halves each page's time."""
    keras = import_keras(path.name)
    from morphzoo.loading import load

    model = load(path)
    if keras.backend.backend() == "tensorflow" and model.name == _default().config["architecture"]:
        from morphzoo.exporting import export

        # An export that fails its own check, or finds no room, only costs speed.
        with contextlib.suppress(OutputError, OSError), tempfile.TemporaryDirectory() as folder:
            return _from_tflite(export(model, Path(folder) / "model.tflite").path)
    return _network(KerasRunner(model))


def _default() -> zoo_weights.Preset:
    return zoo_weights.presets()[DEFAULT_MODEL]


def _from_tflite(path: Path) -> Network:
    """A file made from the default or from morphnet is tiled as they are. Others are too heavy for large tiles."""
    runner = LiteRunner(path)
    default, morphnet = _default(), zoo_weights.presets()["morphnet"]
    if not runner.fixed_size:
        if runner.is_made_from(default.config["architecture"]):
            return _tiled_like(default, runner)
        if runner.is_made_from("morphnet") and _sees_no_further(runner, morphnet.config["margin"]):
            return preset_network(morphnet, path)
    return _network(runner)


def _sees_no_further(runner: Runner, margin: int) -> bool:
    """More blocks or larger elements widen the view, and then a tile's margin would show as a seam."""
    side = 7 * margin
    # Probabilities near 0 or 1 hide a change, so the page is faint in places.
    noise = np.random.default_rng(0).normal(size=(side, side, 3)).clip(-2, 2) * np.linspace(2, 40, side)[:, None]
    page = (170 + noise).astype(np.uint8)
    once, twice = (np.s_[times * margin : -times * margin, times * margin : -times * margin] for times in (1, 2))
    return bool(np.allclose(runner(page[once])[once], runner(page)[twice], rtol=1e-4, atol=1e-12))


def _network(runner: LiteRunner | KerasRunner | OnnxRunner | SavedModelRunner) -> Network:
    return Network(runner, Tiling(runner.fixed_size) if runner.fixed_size else Tiling())
