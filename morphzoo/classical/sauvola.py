"""Sauvola and Pietikainen's local threshold."""

import cv2
import numpy as np

from morphzoo.pages.tiling import Tiling

_WINDOW = 75
_K = 0.2
_SPREAD_RANGE = 127.5


def sauvola(grey: np.ndarray) -> np.ndarray:
    return Tiling(margin=_WINDOW // 2).map(_below_threshold, grey)


def _below_threshold(grey: np.ndarray) -> np.ndarray:
    shades = grey.astype(np.float64)
    mean, mean_square = (cv2.blur(values, (_WINDOW, _WINDOW)) for values in (shades, shades * shades))
    spread = np.sqrt(np.maximum(mean_square - mean * mean, 0))
    return np.asarray(shades <= mean * (1 + _K * (spread / _SPREAD_RANGE - 1)))
