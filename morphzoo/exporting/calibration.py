"""The crops of the user's pages from which the ranges of an integer file are set."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from morphzoo.data.cropping import crop
from morphzoo.data.pairs import Example
from morphzoo.errors import InputError
from morphzoo.pages import as_pixels, list_page_files, read_pages, to_rgb

Pages = str | os.PathLike[str] | Sequence[Any]

_CROPS = 64
_SIZE = (192, 192)


def calibration_crops(pages: Pages, size: tuple[int, int] | None) -> list[np.ndarray]:
    if isinstance(pages, str | os.PathLike):
        pages = [pages] if Path(pages).is_file() else list_page_files(Path(pages))
    if not len(pages):
        raise InputError("There are no pages to calibrate on")
    rng = np.random.default_rng(0)
    chosen = rng.permutation(len(pages))[:_CROPS]
    crops = []
    for index in chosen:
        page = pages[index]
        pixels = to_rgb(next(read_pages(page)).pixels if isinstance(page, str | os.PathLike) else as_pixels(page))
        crops += [window(pixels, size or _SIZE, rng).copy() for _ in range(_CROPS // len(chosen))]
    crops[0][0, 0], crops[0][-1, -1] = 0, 255  # so that a pixel's integer is its own value
    return crops


def window(pixels: np.ndarray, size: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    return crop(Example(pixels, pixels[..., 0]), *size, rng).page
