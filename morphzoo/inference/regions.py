"""Tells paper from pictures and from the scanner bed, with a small network that sees the whole page, reduced."""

import functools
from enum import IntEnum

import cv2
import numpy as np

import zoo_weights
from morphzoo.inference.contrast import area_means
from morphzoo.runners.base import WHOLE
from morphzoo.runners.lite import LiteRunner

_REDUCED_PIXELS = 288 * 288
_PRINTED_SHARE = 0.25  # an area at the edge of which more looks like a picture or a panel is no scanner bed
_SURE = 0.8  # the mean probability under which a picture is more likely a stain or the bed


class Region(IntEnum):
    PAPER = 0  # with its writing, stains and shadows
    KEPT = 1  # photographs, fills and panels, which whitening leaves as they are
    BEYOND = 2  # whatever is not the sheet


class _RegionRunner(LiteRunner):
    channels = len(Region)


@functools.cache
def _runner() -> LiteRunner:
    return _RegionRunner(zoo_weights.REGIONS.file(zoo_weights.TFLITE), threads=1)


def find_regions(pixels: np.ndarray) -> np.ndarray:
    """The `Region` of each cell of a coarse grid over the page."""
    return settled(region_chances(pixels))


def region_chances(pixels: np.ndarray) -> np.ndarray:
    """The probability of each `Region`, on that grid."""
    height, width = pixels.shape[:2]
    scale = min((_REDUCED_PIXELS / (height * width)) ** 0.5, 1)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    # Averaging some nine samples for a cell is as good as averaging all its pixels, and far quicker.
    step = max(int(1 / (3 * scale)), 1)
    sampled = cv2.resize(pixels, (-(-width // step), -(-height // step)), interpolation=cv2.INTER_NEAREST)
    reduced = np.atleast_3d(cv2.resize(sampled, size, interpolation=cv2.INTER_AREA))
    scores = _runner().run(WHOLE, np.broadcast_to(reduced, (1, *reduced.shape[:2], 3)))[0]
    odds = np.exp(scores - scores.max(axis=2, keepdims=True))
    return np.asarray(odds / odds.sum(axis=2, keepdims=True))


def settled(chances: np.ndarray) -> np.ndarray:
    """Decides for whole areas, since half a photograph is worse than all or none of it."""
    regions, (paper, kept, beyond) = chances.argmax(axis=2), np.moveaxis(chances, 2, 0)
    _, areas = cv2.connectedComponents((regions != Region.PAPER).view(np.uint8))
    reaches_edge = np.isin(areas, [*areas[[0, -1]].flat, *areas[:, [0, -1]].flat])
    is_print = ~reaches_edge | (area_means(regions == Region.KEPT, areas)[areas] > _PRINTED_SHARE)
    kept, beyond = kept + beyond * is_print, beyond * ~is_print
    _, areas = cv2.connectedComponents((kept > np.maximum(paper, beyond)).view(np.uint8))
    return np.argmax([paper, kept * (area_means(kept, areas)[areas] > _SURE), beyond], axis=0).astype(np.uint8)


def enlarged(coarse: np.ndarray, window: tuple[slice, slice], shape: tuple[int, ...]) -> np.ndarray:
    """The part `window` of `coarse`, as it would be if resized to `shape`."""
    rows, columns = window
    down, across = coarse.shape[0] / shape[0], coarse.shape[1] / shape[1]
    to_coarse = np.array(
        [[across, 0, (columns.start + 0.5) * across - 0.5], [0, down, (rows.start + 0.5) * down - 0.5]]
    )
    size = (columns.stop - columns.start, rows.stop - rows.start)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(coarse, to_coarse, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
