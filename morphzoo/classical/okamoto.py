"""Binarization by morphological reconstruction (Okamoto, Yoshida and Tanaka)."""

import cv2
import numpy as np
from skimage.morphology import skeletonize

from morphzoo.classical.otsu import otsu, otsu_threshold

_SHORTEST_LINE = 50
_STOP_RATIO = 0.2
_DIAMETER_IN_STROKES = 1.5
_THRESHOLD_SHIFT = 0.2
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
_SQUARE = np.ones((3, 3), np.uint8)


def okamoto(grey: np.ndarray) -> np.ndarray:
    diameter = int(stroke_width(grey) * _DIAMETER_IN_STROKES) | 1
    disk = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (diameter, diameter))
    top_hat = cv2.morphologyEx(cv2.medianBlur(grey, 3), cv2.MORPH_BLACKHAT, disk)
    return conditional_dilation(_marker(top_hat), _mask(top_hat))


def stroke_width(grey: np.ndarray) -> int:
    """Thickens the thinned text until it outgrows the strokes, and gives twice the steps plus one."""
    text = otsu(grey)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(skeletonize(text).astype(np.uint8))
    lengths = stats[:, cv2.CC_STAT_AREA].copy()
    lengths[0] = 0
    kept = lengths >= _SHORTEST_LINE
    if np.count_nonzero(kept) > 1:
        kept[lengths.argmax()] = False  # most often a border or a stain
    elif not kept.any():
        kept = lengths > 0  # small print has no long lines
    lines = kept[labels].astype(np.uint8)
    steps = 0
    while True:
        grown = cv2.dilate(lines, _CROSS)
        added = grown > lines
        lines, steps = grown, steps + 1
        if np.count_nonzero(added & text) < _STOP_RATIO * max(int(np.count_nonzero(added)), 1):
            return 2 * steps + 1


def _otsu_classes(values: np.ndarray) -> tuple[float, float, float]:
    """The lower class's mean, the threshold, and the upper class's mean."""
    threshold = otsu_threshold(values)
    lower, upper = values[values <= threshold], values[values > threshold]
    if not lower.size or not upper.size:
        return threshold, threshold, threshold
    # On a clean page every threshold in the gap between the classes ties; the lowest would be shifted into the noise.
    return float(lower.mean()), (int(lower.max()) + int(upper.min()) - 1) / 2, float(upper.mean())


def _mask(top_hat: np.ndarray) -> np.ndarray:
    lower_mean, threshold, upper_mean = _otsu_classes(top_hat)
    return top_hat > max(threshold - _THRESHOLD_SHIFT * (upper_mean - lower_mean), 0)


def _marker(top_hat: np.ndarray) -> np.ndarray:
    gradient = cv2.morphologyEx(top_hat, cv2.MORPH_GRADIENT, _SQUARE)
    across, down = cv2.spatialGradient(gradient)
    _, low, high = _otsu_classes(np.hypot(across, down).astype(np.uint16))
    return cv2.Canny(across, down, low, high, L2gradient=True) > 0


def conditional_dilation(marker: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """The steady state of dilating `marker` within `mask`: the regions that its first dilation touches."""
    labels = np.asarray(cv2.connectedComponents(mask.astype(np.uint8))[1], np.int32)
    touched = np.zeros(labels.max() + 1, bool)
    touched[labels[np.logical_and(cv2.dilate(marker.astype(np.uint8), _SQUARE), mask)]] = True
    return np.asarray(touched[labels])
