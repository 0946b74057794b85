"""Sauvola and Pietikainen's local threshold."""

import cv2
import numpy as np

from morphzoo.pages.tiling import Tiling

_WINDOW = 75
_K = 0.2
_SPREAD_RANGE = 127.5


def sauvola(grey: np.ndarray, window: int = _WINDOW, k: float = _K) -> np.ndarray:
    return Tiling((max(1024, 4 * window),) * 2, window // 2).map(lambda tile: _below_threshold(tile, window, k), grey)


def _below_threshold(grey: np.ndarray, window: int, k: float) -> np.ndarray:
    shades = grey.astype(np.float64)
    mean, mean_square = (cv2.blur(values, (window, window)) for values in (shades, shades * shades))
    spread = np.sqrt(np.maximum(mean_square - mean * mean, 0))
    return np.asarray(shades <= mean * (1 + k * (spread / _SPREAD_RANGE - 1)))
