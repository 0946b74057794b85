"""Evens out the light, and makes paper white. Marks and pictures keep their tones and colours."""

import cv2
import numpy as np

from morphzoo.inference.content import Content, spread
from morphzoo.inference.contrast import square
from morphzoo.inference.regions import enlarged
from morphzoo.pages.pixels import highest_channel
from morphzoo.pages.reducing import reduced
from morphzoo.pages.tiling import Tiling

_CELL = 8  # pixels; the paper's colour is found on this grid
_SOFT_EDGE = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))
_MOST_CORRECTION = 1.1  # of a well lit picture for its paper's colour, which moves no pixel by more than 23 levels
_DIM, _WELL_LIT = 180, 205  # the paper's brightest channel
_OPAQUE = 0.9  # even ink that hides its paper wholly reflects a tenth of the light
_GRAIN = 7  # levels by which bare paper differs from its mean colour


def whitened(pixels: np.ndarray, content: Content) -> np.ndarray:
    """`pixels` as they would look on pure white paper, with nothing on it but the `content`."""
    if content.pictures.all():
        return pixels.copy()
    marks = content.marks
    inside, near = content.pictures.astype(np.float32), content.around_pictures.astype(np.float32)
    paper, bare = _paper_colours(pixels, marks, near)
    gain = _picture_gain(paper, bare, content) if near.any() else paper
    result = np.empty(pixels.shape, np.uint8)
    for rows, columns in Tiling(margin=8).tiles(*marks.shape):
        window = rows.window, columns.window
        part, ground = pixels[window], enlarged(paper, window, marks.shape)
        tile = _ink_on_white(part, ground, marks[window])
        is_near = enlarged(near, window, marks.shape)
        left, top, width, height = cv2.boundingRect((is_near > 0).view(np.uint8))
        if width:
            box = np.s_[top : top + height, left : left + width]
            # The pictures lie on a coarse grid. Along their outlines, what has the colour of the paper is paper.
            difference = cv2.absdiff(cv2.blur(part[box], (3, 3)).astype(np.float32), ground[box])
            is_unlike = (highest_channel(difference) / _GRAIN - 1).clip(0, 1)
            share = np.maximum(enlarged(inside, window, marks.shape)[box], is_near[box] * is_unlike)
            lit = cv2.multiply(part[box], enlarged(gain, window, marks.shape)[box], dtype=cv2.CV_8U)
            tile[box] = cv2.blendLinear(lit, tile[box], share, 1 - share)
        result[rows.kept, columns.kept] = tile[rows.kept_in_window, columns.kept_in_window]
    return result


def _ink_on_white(pixels: np.ndarray, paper: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """Evens out the light, and then swaps the paper that shows through each pixel for white.

    Dividing by the paper's colour would do both, but it turns black ink red on a green ground.
    """
    share = cv2.blur(cv2.dilate(ink.view(np.uint8) * np.uint8(255), _SOFT_EDGE), (3, 3)).ravel()
    near = np.flatnonzero(share > 0)
    seen, ground = (np.array([plane.take(near) for plane in cv2.split(each)], np.float32) for each in (pixels, paper))
    gain = 255 / ground.max(axis=0)
    seen, ground = seen * gain, ground * gain
    # A channel in which the paper is dark says little of how much the ink hides.
    hidden = (((ground - seen) / np.maximum(ground, 100)).max(axis=0) / _OPAQUE).clip(0, 1)
    taken = np.maximum(255 - seen - (1 - hidden) * (255 - ground), 0) * (share[near] / np.float32(255))
    planes = np.full((len(seen), *ink.shape), 255, np.uint8)
    for plane, values in zip(planes, (255.5 - taken).astype(np.uint8), strict=True):
        plane.ravel()[near] = values
    return cv2.merge(list(planes))


def _paper_colours(pixels: np.ndarray, marks: np.ndarray, pictures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The colour of the nearest bare paper, and where the paper is bare."""
    bare = reduced(marks, _CELL) == 0
    bare &= cv2.resize(pictures, bare.shape[::-1]) == 0
    return spread(reduced(pixels, _CELL), bare, (181, 61, 15, 5)), bare


def _picture_gain(paper: np.ndarray, bare: np.ndarray, content: Content) -> np.ndarray:
    """In dim light, pictures brighten as their paper does. On paper that is merely tinted, they hardly change."""
    white = np.percentile(paper[bare] if bare.any() else paper[0], 90, axis=0)
    shown = np.atleast_3d(content.scan)[cv2.erode(content.pictures.view(np.uint8), square(3)) > 0]
    outshines_paper = len(shown) and np.mean((shown > 1.12 * white).any(axis=1)) > 0.02
    dimness = 0 if outshines_paper else np.interp(white.max(), (_DIM, _WELL_LIT), (1, 0))
    light = np.atleast_3d(cv2.blur(paper, (15, 15)))
    shade = np.maximum(0.9 * white.max() / light.max(axis=2, keepdims=True), 1) if not outshines_paper else 1
    most = _MOST_CORRECTION * shade
    return np.asarray(np.minimum(255 / light, most + dimness * np.maximum(255 / light - most, 0)), np.float32)
