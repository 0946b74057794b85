"""Charts and tables with fills of any colour.

A fill never vanishes and never swallows its text. It is ink if it lies under light text, or has no text and is dark,
strongly coloured or narrow. Any other is paper with an outline of ink.
"""

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.augment import artwork, printing
from morphzoo.data.augment.inks import LUMA, any_ink, hue, print_on, tone
from morphzoo.data.augment.patch import Patch, per_channel
from morphzoo.data.cropping import inked_pixels
from morphzoo.data.textures import blurred, log_uniform, smooth_noise

_PALEST_SOLID = 0.6  # a fill near this tone may come out in patches, so it lies between the usual colours and greys
_DARKEST_UNDER_TEXT = 0.34  # of the paper's brightness
_OUTLINE = np.ones((9, 9), np.uint8)  # four pixels wide
_NARROW = np.ones((15, 15), np.uint8)


def _colour(rng: Generator, darkest: float = 0.05, lightest: float = 0.88) -> np.ndarray:
    """What a fill reflects of red, green and blue. None is so near to `_PALEST_SOLID` that its truth is a toss."""
    while True:
        colour = hue(rng, 0 if rng.random() < 0.27 else rng.uniform(0.1, 1), rng.uniform(0.1, 1) ** 0.5)
        if darkest <= colour @ LUMA <= lightest and abs(tone(colour) - _PALEST_SOLID) > 0.05:
            return colour


def _fill(patch: Patch, paper: np.ndarray, shape: np.ndarray, words: np.ndarray | None, rng: Generator) -> None:
    inside = (shape >= 0.5).view(np.uint8)
    if words is not None:
        words = words * cv2.erode(inside, _NARROW)
    has_words = words is not None and words.sum() > 60
    light_words = has_words and rng.random() < 0.4
    colour = _colour(rng, lightest=0.6) if light_words else _colour(rng, _DARKEST_UNDER_TEXT if has_words else 0.05)
    screen = 1 + smooth_noise(rng, patch.size, rng.uniform(1.2, 3)) * log_uniform(rng, 0.002, 0.04)
    painted = paper * per_channel(colour) * screen
    is_solid = light_words if has_words else tone(colour) < _PALEST_SOLID or not cv2.erode(inside, _NARROW).any()
    ink = inside if is_solid else inside - cv2.erode(inside, _OUTLINE)
    if words is not None and has_words:
        painted += (paper * np.float32(1 if light_words else rng.uniform(0.02, 0.16)) - painted) * words
        ink = ink * (words < 0.45) if light_words else np.maximum(ink, inked_pixels(words, 0.3))
    patch.colour += (painted - patch.colour) * shape
    patch.ink = np.where(inside, ink, patch.ink).astype(np.float32)


def _draw(patch: Patch, shapes: list[np.ndarray], lines: np.ndarray, worded: float, rng: Generator) -> None:
    """Text lies around the shapes, and in a share `worded` of them."""
    printing.fresh_sheet(patch, rng, office=0.7)
    side, paper = max(patch.size), patch.colour.copy()
    window = np.s_[: patch.size[0], : patch.size[1]]
    words = artwork.text(rng, side, log_uniform(rng, 18, 60))[window]
    if rng.random() < 0.7:
        free = 1 - cv2.dilate(np.max(shapes, axis=0), _NARROW)
        around = words * (free * artwork.box(rng, side, side * rng.uniform(0.3, 1.5), 3 * side))[window]
        print_on(patch, around, any_ink(rng, 0.1, 0.3), rng)
    for shape in shapes:
        part = artwork.box(rng, side, 2 * side, side * rng.uniform(0.7, 3))[window]
        _fill(patch, paper, shape[window], words * part if rng.random() < worded else None, rng)
    print_on(patch, lines[window], any_ink(rng, 0, 0.4), rng)
    softness = rng.uniform(0.4, 1.1)
    patch.colour, patch.has_fills = np.array([blurred(plane, softness) for plane in patch.colour]), True


def _rectangle(side: int, top: float, left: float, bottom: float, right: float) -> np.ndarray:
    shape = np.zeros((side, side), np.float32)
    shape[max(round(top), 0) : max(round(bottom), 0), max(round(left), 0) : max(round(right), 0)] = 1
    return shape


def chart(patch: Patch, rng: Generator) -> None:
    """Bars on an axis, or the slices of a pie."""
    side = max(patch.size)
    shapes, axis = [], np.zeros((side, side), np.float32)
    if rng.random() < 0.8:
        width, base = log_uniform(rng, 24, 190), side * rng.uniform(0.6, 1.1)
        pitch = width * (1 if rng.random() < 0.15 else rng.uniform(1.2, 2.2))
        for left in np.arange(side * rng.uniform(-0.1, 0.3), side, pitch)[:5]:
            shapes.append(_rectangle(side, base - side * rng.uniform(0.2, 0.8), left, base, left + width))
        axis = _rectangle(side, base, 0, base + rng.integers(5), side)
    else:
        centre, radius = rng.integers(side, size=2).tolist(), round(log_uniform(rng, 70, 300))
        angles = np.sort(rng.uniform(0, 360, rng.integers(2, 5)))
        for start, stop in zip(angles, [*angles[1:], angles[0] + 360], strict=True):
            shapes.append(cv2.ellipse(np.zeros_like(axis), centre, (radius, radius), 0, start, stop, (1,), -1))
    if rng.random() < 0.3:
        shapes, axis = [np.ascontiguousarray(shape.T) for shape in shapes], np.ascontiguousarray(axis.T)
    _draw(patch, shapes, axis, 0.1, rng)


def table(patch: Patch, rng: Generator) -> None:
    """Coloured rows and cells, or one panel, with dark or light text in them."""
    side, height = max(patch.size), log_uniform(rng, 45, 420)
    left, right = side * rng.uniform(-0.3, 0.3), side * rng.uniform(0.7, 1.3)
    tops = np.arange(side * rng.uniform(-0.1, 0.4), side, height * rng.integers(1, 3))[:3]
    shapes = [_rectangle(side, top, left, top + height, right) for top in tops]
    pen = np.ones((rng.integers(2, 5),) * 2, np.uint8)
    borders = np.max([cv2.morphologyEx(shape, cv2.MORPH_GRADIENT, pen) for shape in shapes], axis=0)
    _draw(patch, shapes, borders * (rng.random() < 0.3), 0.92, rng)
