"""Keeps each structuring element to the few taps that matter, and tries others in place of the idlest."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import keras
import numpy as np
from numpy.random import Generator

from morphzoo.layers.filter_banks import MorphBlock
from morphzoo.layers.window import LEFT_OUT, is_kept

_WINDOWS = 6000
_STEPS_PER_RENEWAL = 1500
_RENEWED = 1 / 16  # of an element's taps
_SETTLING = 0.25  # the last share of a phase, which renews nothing
_IDLE = 1 / 4000  # a tap that wins at a smaller share of pixels is dropped when the settling begins
_FIRST_WINS = 0.01  # the share of pixels at which a new tap starts out winning


class Pruning(keras.callbacks.Callback):
    """Prunes the `MorphBlock`s of a chain to `taps` an element when training begins, and then renews some.

    Only a winning tap gets a gradient, so one that never wins never would. Those still idle near the end go too.
    `sample` gives pages for a step.
    """

    def __init__(
        self, network: keras.Model, taps: int, sample: Callable[[Generator], np.ndarray], seed: int, steps: range
    ) -> None:
        super().__init__()
        self._taps, self._sample, self._seed, self._steps = taps, sample, seed, steps
        self._blocks = [layer for layer in network.layers if isinstance(layer, MorphBlock)]
        self._inputs = keras.Model(network.input, {block.name: block.input for block in self._blocks})

    def on_train_batch_begin(self, batch: int, logs: Any = None) -> None:
        step, settling = self._steps[batch], math.ceil((1 - _SETTLING) * self._steps.stop)
        if step == settling:
            self._change(lambda windows, weights, _: without_idle(windows, weights), step, samples=8)
        elif step < settling and step % _STEPS_PER_RENEWAL == 0:
            self._change(partial(self._renewed, step), step, samples=1)

    def _change(
        self, change: Callable[[np.ndarray, np.ndarray, Generator], np.ndarray], step: int, samples: int
    ) -> None:
        rng = np.random.default_rng([self._seed, step, 2])
        inputs = [self._inputs.predict_on_batch(self._sample(rng)) for _ in range(samples)]
        for block in self._blocks:
            windows = np.concatenate([_windows(each[block.name], block, rng) for each in inputs])
            for kernel, seen in ((block.dilation_kernel, windows), (block.erosion_kernel, -windows)):
                elements = kernel.numpy().reshape(-1, kernel.shape[-1]).T
                kernel.assign(np.transpose([change(seen, element, rng) for element in elements]).reshape(kernel.shape))

    def _renewed(self, step: int, windows: np.ndarray, weights: np.ndarray, rng: Generator) -> np.ndarray:
        taps = min(self._taps, weights.size)
        renewed = int(_RENEWED * taps) if step else 0
        return regrown(windows, pruned(windows, weights, taps - renewed), taps, rng)


def _windows(images: np.ndarray, block: MorphBlock, rng: Generator) -> np.ndarray:
    """What an element sees at random places: a row for each, in the order of its flattened weights."""
    rows, columns = (np.arange(size) * rate for size, rate in zip(block.kernel_size, block.dilation_rate, strict=True))
    ends = len(images), images.shape[1] - rows[-1], images.shape[2] - columns[-1]
    image, top, left = (rng.integers(end, size=(_WINDOWS, 1, 1)) for end in ends)
    return np.asarray(images[image, top + rows[:, None], left + columns].reshape(_WINDOWS, -1))


def pruned(windows: np.ndarray, weights: np.ndarray, taps: int) -> np.ndarray:
    """`weights` with `taps` left. Those go first without which the maxima change least."""
    kept = np.flatnonzero(is_kept(weights))
    while len(kept) > taps:
        sums = windows[:, kept] + weights[kept]
        second, best = np.partition(sums, -2, axis=1)[:, -2:].T
        worth = np.bincount(sums.argmax(axis=1), (best - second) ** 2, len(kept))
        # A few at a time, as two taps may each be idle only while the other stands in for it.
        dropped = max((len(kept) - taps) // 4, 1)
        kept = kept[np.lexsort(((sums - best[:, None]).max(axis=0), worth))[dropped:]]
    result = np.full_like(weights, LEFT_OUT)
    result[kept] = weights[kept]
    return result


def without_idle(windows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    kept = np.flatnonzero(is_kept(weights))
    wins = np.bincount(kept[(windows[:, kept] + weights[kept]).argmax(axis=1)], minlength=weights.size)
    return np.where(wins < _IDLE * len(windows), np.float32(LEFT_OUT), weights)


def regrown(windows: np.ndarray, weights: np.ndarray, taps: int, rng: Generator) -> np.ndarray:
    """`weights` filled up to `taps` with random ones, each just high enough to win now and then."""
    kept = is_kept(weights)
    maxima = (windows[:, kept] + weights[kept]).max(axis=1)
    new = rng.choice(np.flatnonzero(~kept), taps - kept.sum(), replace=False)
    result = weights.copy()
    result[new] = np.quantile(maxima[:, None] - windows[:, new], _FIRST_WINS, axis=0)
    return result
