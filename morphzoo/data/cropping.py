"""Random square crops of a page and its truth."""

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.pairs import Example
from morphzoo.data.textures import log_uniform


def crop(example: Example, height: int, width: int, rng: Generator, stride: int = 1) -> Example:
    """A window whose corner lies on a grid of `stride`. A page smaller than it is mirrored outward."""
    page, ink = example
    top = rng.integers(max(ink.shape[0] - height, 0) // stride + 1) * stride
    left = rng.integers(max(ink.shape[1] - width, 0) // stride + 1) * stride
    page, ink = page[top : top + height, left : left + width], ink[top : top + height, left : left + width]
    if ink.shape != (height, width):
        missing = [(0, height - ink.shape[0]), (0, width - ink.shape[1])]
        page, ink = np.pad(page, [*missing, (0, 0)], "symmetric"), np.pad(ink, missing, "symmetric")
    return Example(page, ink)


def varied_crop(example: Example, size: int, rng: Generator, stride: int = 1) -> Example:
    """A crop that may be rescaled and tilted."""
    height = width = size
    if rng.random() < 0.55:
        zoom = log_uniform(rng, 0.65, 1.6) if rng.random() < 0.8 else log_uniform(rng, 0.45, 3.2)
        height, width = (max(1, round(size / zoom * log_uniform(rng, 0.9, 1.1))) for _ in range(2))
    page, ink = crop(example, height, width, rng, stride)
    coverage: np.ndarray = ink.astype(np.uint8) * 255
    if (height, width) != (size, size):
        method = cv2.INTER_AREA if height > 1.4 * size else cv2.INTER_LINEAR
        page, coverage = (cv2.resize(image, (size, size), interpolation=method) for image in (page, coverage))
    if rng.random() < 0.1:
        tilt = cv2.getRotationMatrix2D((size / 2, size / 2), rng.uniform(-25, 25), 1)
        page, coverage = (
            cv2.warpAffine(image, tilt, (size, size), borderMode=cv2.BORDER_REFLECT) for image in (page, coverage)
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
