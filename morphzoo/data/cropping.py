"""Random crops of a page and its truth."""

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.pairs import Example
from morphzoo.data.textures import log_uniform

_SOME_INK = 0.015  # of a window
_WHOLE_PAGE = 1150  # pixels each way; a smaller image is a crop, without edges


def crop(example: Example, height: int, width: int, rng: Generator, stride: int = 1, overhang: int = 0) -> Example:
    """A window whose corner lies on a grid of `stride`. A smaller page is repeated: mirrored, it would teach
    that mirrored writing is ink. On a partly labelled page, the window lies around a labelled pixel.

    It may start `overhang` pixels outside the page, and is then moved in. Else few windows show the page's very edge.
    """
    page, ink = example
    room = max(ink.shape[0] - height, 0), max(ink.shape[1] - width, 0)
    outside, places = overhang // stride, (each // stride for each in room)
    top, left = (np.clip(rng.integers(-outside, last + 1 + outside), 0, last) * stride for last in places)
    if page.shape[2] == 4 and len(labelled := _some_labelled_pixels(page)):
        around = labelled[rng.integers(len(labelled))] - rng.uniform(0.25, 0.75, 2) * (height, width)
        top, left = np.clip(around, 0, room).astype(int) // stride * stride
    page, ink = page[top : top + height, left : left + width], ink[top : top + height, left : left + width]
    if ink.shape != (height, width):
        missing = [(0, height - ink.shape[0]), (0, width - ink.shape[1])]
        page, ink = np.pad(page, [*missing, (0, 0)], "wrap"), np.pad(ink, missing, "wrap")
    return Example(page, ink)


def _some_labelled_pixels(page: np.ndarray) -> np.ndarray:
    step = max(min(page.shape[:2]) // 100, 1)
    return np.argwhere(page[::step, ::step, 3]) * step


def _is_bare(ink: np.ndarray) -> bool:
    return bool(np.count_nonzero(ink) < _SOME_INK * ink.size)


def _with_ink_in_view(window: Example, example: Example, rng: Generator) -> Example:
    """Replaces a strip of a bare window by written lines of the same page, against which its marks can be judged."""
    height, width = window.ink.shape
    strips = (crop(example, max(height // 3, 1), width, rng) for _ in range(6))
    strip = max(strips, key=lambda each: np.count_nonzero(each.ink))
    if _is_bare(strip.ink):
        return window
    return _with_strip(window, strip, at_top=rng.random() < 0.5)


def _with_edge_in_view(window: Example, example: Example, rng: Generator) -> Example:
    """Adds a strip from near the page's top or bottom. A whole page's view nearly always holds such clutter."""
    height, width = window.ink.shape
    at_top, reach = rng.random() < 0.5, max(len(example.ink) // 20, height // 5, 1)
    rim = Example(*(image[:reach] if at_top else image[-reach:] for image in example))
    return _with_strip(window, crop(rim, max(height // 5, 1), width, rng), at_top)


def _with_strip(window: Example, strip: Example, at_top: bool) -> Example:
    rows = len(strip.ink)
    parts = ([new, old[rows:]] if at_top else [old[:-rows], new] for new, old in zip(strip, window, strict=True))
    return Example(*map(np.concatenate, parts))


def scene(example: Example, size: int, rng: Generator, stride: int = 1) -> Example:
    """A square that stands for the whole page: it may be rescaled and tilted, and mostly shows some of its ink."""
    height = width = size
    if rng.random() < 0.55:
        zoom = log_uniform(rng, 0.65, 1.6) if rng.random() < 0.72 else log_uniform(rng, 0.45, 3.2)
        height, width = (max(1, round(size / zoom * log_uniform(rng, 0.9, 1.1))) for _ in range(2))
    page, ink = window = crop(example, height, width, rng, stride, overhang=height // 3)
    if _is_bare(ink) and rng.random() < 0.8:
        page, ink = _with_ink_in_view(window, example, rng)
    elif min(example.ink.shape) > _WHOLE_PAGE and rng.random() < 0.3:
        page, ink = _with_edge_in_view(window, example, rng)
    coverage: np.ndarray = ink.astype(np.uint8) * 255
    if (height, width) != (size, size):
        method = cv2.INTER_AREA if height > 1.4 * size else cv2.INTER_LINEAR
        page, coverage = (cv2.resize(image, (size, size), interpolation=method) for image in (page, coverage))
    if rng.random() < 0.1:
        tilt = cv2.getRotationMatrix2D((size / 2, size / 2), rng.uniform(-25, 25), 1)
        page, coverage = (
            cv2.warpAffine(image, tilt, (size, size), borderMode=cv2.BORDER_WRAP) for image in (page, coverage)
        )
    return Example(page, inked_pixels(coverage / np.float32(255), 0.25) > 0 if height > size else coverage >= 128)


def inked_pixels(cover: np.ndarray, faintest: float) -> np.ndarray:
    """1 where ink covers half a pixel. A hairline covers less, yet its crest is ink, down to a cover of `faintest`."""
    padded = np.pad(cover, 1, "edge")
    height, width = cover.shape
    crest = np.zeros(cover.shape, bool)
    for down, across in ((0, 1), (1, 0)):
        before, after = (padded[1 + way * down :, 1 + way * across :][:height, :width] for way in (-1, 1))
        crest |= (cover > before) & (cover >= after) & (2 * cover - before - after > 0.6 * faintest)
    return np.asarray((cover >= 0.5) | (crest & (cover >= faintest)), np.float32)
