"""Howe's method, with its two critical parameters chosen for each page by the stability of the result."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from morphzoo.classical import energy
from morphzoo.pages.tiling import Tiling

# Canny's thresholds, as shares of the page's strongest gradient.
_LOW_THRESHOLD = 0.1
_HIGH_THRESHOLDS = (0.25, 0.375, 0.5)
_PENALTIES = (20, 32, 50, 80, 127, 202, 320, 508, 806, 1280)
# The search takes thirty cuts, so it runs on a few windows of the page.
_SAMPLE_TILING = Tiling((288, 288), margin=0)
_SAMPLES = 6


class _Choice(NamedTuple):
    high: float
    penalty: int
    sample_ink: np.ndarray


def howe(grey: np.ndarray) -> np.ndarray:
    strongest = energy.strongest_gradient(grey)
    low, samples = _LOW_THRESHOLD * strongest, _samples(grey)
    lowest, middle, highest = (_most_stable_penalty(samples, low, share * strongest) for share in _HIGH_THRESHOLDS)
    choice = min(lowest, highest, key=lambda each: np.count_nonzero(each.sample_ink != middle.sample_ink))

    def cut(window: np.ndarray) -> np.ndarray:
        edges = energy.find_edges(window, low, choice.high)
        return energy.minimum_cut(window, energy.ink_gain(window), edges, choice.penalty)

    return energy.TILING.map(cut, grey)


def _samples(grey: np.ndarray) -> list[np.ndarray]:
    """Windows of falling contrast, from the page's busiest down to those two thirds along."""
    windows = [grey[rows.window, columns.window] for rows, columns in _SAMPLE_TILING.tiles(*grey.shape)]
    windows.sort(key=lambda window: -float(window.std()))
    count = min(_SAMPLES, len(windows))
    return [windows[rank] for rank in np.linspace(0, max(count, len(windows) * 2 // 3) - 1, count).astype(int)]


def _most_stable_penalty(samples: list[np.ndarray], low: float, high: float) -> _Choice:
    problems = [(grey, energy.ink_gain(grey), energy.find_edges(grey, low, high)) for grey in samples]
    inks = [
        np.concatenate([energy.minimum_cut(*problem, penalty).ravel() for problem in problems])
        for penalty in _PENALTIES
    ]
    changes = [np.count_nonzero(first != second) for first, second in itertools.pairwise(inks)]
    index = deepest_valley(gaussian_filter1d(np.array(changes, float), 0.7, mode="nearest"))
    return _Choice(high, _PENALTIES[index], inks[index])


def deepest_valley(changes: np.ndarray) -> int:
    """The calm between two peaks: first noise leaves the result, and later the ink does."""
    peak_before = np.maximum.accumulate(changes)
    peak_after = np.maximum.accumulate(changes[::-1])[::-1]
    return int(np.argmax(peak_before + peak_after - 2 * changes))
