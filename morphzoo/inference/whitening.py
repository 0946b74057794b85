"""Makes paper white. Ink keeps its tone and colour, and pictures, fills and panels keep their own pixels."""

import cv2
import numpy as np

from morphzoo.inference.regions import Region, enlarged
from morphzoo.pages.tiling import Tiling

_CELL = 8  # pixels; the paper's colour is found on this grid
_SOFT_EDGE = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_MOST_CORRECTION = 1.1  # of a picture for its paper's colour, which moves no pixel by more than 23 levels
_OPAQUE = 0.9  # even ink that hides its paper wholly reflects a tenth of the light
_GRAIN = 7  # levels by which bare paper differs from its mean colour


def whitened(pixels: np.ndarray, ink: np.ndarray, regions: np.ndarray) -> np.ndarray:
    """`pixels` as they would look on pure white paper, without whatever is neither `ink` nor a kept region."""
    kept = (regions == Region.KEPT).astype(np.float32)
    inside, near = cv2.erode(kept, _NEIGHBOURS), cv2.dilate(kept, _NEIGHBOURS)
    paper = _paper_colours(pixels, ink, near)
    result = np.empty(pixels.shape, np.uint8)
    for rows, columns in Tiling(margin=8).tiles(*ink.shape):
        window = rows.window, columns.window
        part, ground = np.atleast_3d(pixels[window]), np.atleast_3d(enlarged(paper, window, ink.shape))
        tile = _ink_on_white(part, ground, ink[window])
        if (is_near := enlarged(near, window, ink.shape)).any():
            # The regions are coarse. Along their outlines, what has the colour of the paper is paper.
            unlike = np.abs(np.atleast_3d(cv2.blur(part, (3, 3))) - ground).max(axis=2) / _GRAIN - 1
            share = np.maximum(enlarged(inside, window, ink.shape), is_near * unlike.clip(0, 1))[..., None]
            tile += (np.minimum(part * np.minimum(255 / ground, _MOST_CORRECTION), 255) - tile) * share
        np.atleast_3d(result)[rows.kept, columns.kept] = tile[rows.kept_in_window, columns.kept_in_window] + 0.5
    return result


def _ink_on_white(pixels: np.ndarray, paper: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """Evens out the light, and then swaps the paper that shows through each pixel for white.

    Dividing by the paper's colour would do both, but it turns black ink red on a green ground.
    """
    share = cv2.blur(cv2.dilate(ink.view(np.uint8), _SOFT_EDGE).astype(np.float32), (3, 3))
    near = np.nonzero(share > 0.01)
    seen, ground = (np.ascontiguousarray(image[near].T, np.float32) for image in (pixels, paper))
    gain = 255 / ground.max(axis=0)
    seen, ground = seen * gain, ground * gain
    # A channel in which the paper is dark says little of how much the ink hides.
    hidden = (((ground - seen) / np.maximum(ground, 100)).max(axis=0) / _OPAQUE).clip(0, 1)
    result = np.full(pixels.shape, 255, np.float32)
    result[near] = 255 - (np.maximum(255 - seen - (1 - hidden) * (255 - ground), 0) * share[near]).T
    return result


def _paper_colours(pixels: np.ndarray, ink: np.ndarray, pictures: np.ndarray) -> np.ndarray:
    """The colour of the nearest bare paper: seen from close by where there is some, else from further away."""
    cells = (-(-ink.shape[1] // _CELL), -(-ink.shape[0] // _CELL))
    colour = np.atleast_3d(cv2.resize(pixels, cells, interpolation=cv2.INTER_AREA)).astype(np.float32)
    inked = cv2.resize(ink.view(np.uint8) * np.uint8(255), cells, interpolation=cv2.INTER_AREA)
    bare = (inked == 0) & (cv2.resize(pictures, cells) == 0)
    weight = bare.astype(np.float32)[..., None]
    paper = np.percentile(colour, 90, axis=(0, 1)) if bare.any() else np.full(colour.shape[2], 255)
    for side in (61, 15, 5):
        lit, seen = (cv2.blur(each, (side, side)).reshape(each.shape) for each in (colour * weight, weight))
        paper = (lit + 0.02 * paper) / (seen + 0.02)
    return np.maximum(paper, 1, dtype=np.float32)
