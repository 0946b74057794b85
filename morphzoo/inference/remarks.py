"""Spots the pages that are worth a look: blank, nearly black, or like a negative."""

import cv2
import numpy as np

from morphzoo.pages import to_grey

BLANK = "came out blank"
BLACK = "came out nearly black"

_LEAST_INK = 2e-5  # of the page: a few specks
_MOST_INK = 0.7
_SAMPLE, _GROUND = 192, 41
_LOPSIDED = 0.45


def negative(advice: str) -> str:
    """`advice` says how to ask for light text, where this is shown."""
    return f"looks like a negative; if its text is light on dark, {advice}"


def on_result(result: np.ndarray, tonal: bool = False) -> list[str]:
    """`result` is True for paper, or in shades with 255 for paper. If it is `tonal`, pale ink counts as well."""
    sample = result[::2]
    if sample.dtype == bool:
        inked = dark = 1 - np.count_nonzero(sample) / sample.size
    else:
        inked, dark = (np.count_nonzero(sample < level) / sample.size for level in (248 if tonal else 128, 128))
    return [BLANK] if inked < _LEAST_INK else [BLACK] if dark > _MOST_INK else []


def looks_negative(pixels: np.ndarray) -> bool:
    """Whether the marks in most parts of the page are lighter than their ground. Marks cover less than their ground."""
    height, width = pixels.shape[:2]
    tops, lefts = (
        np.unique(np.linspace(0.12, 0.88, 4) * max(side - _SAMPLE, 0)).astype(int) for side in (height, width)
    )
    light = dark = 0.0
    for top in tops:
        for left in lefts:
            grey = to_grey(np.ascontiguousarray(pixels[top : top + _SAMPLE, left : left + _SAMPLE])).astype(np.float32)
            lift = (cv2.blur(grey, (2, 2)) - cv2.blur(grey, (_GROUND, _GROUND), borderType=cv2.BORDER_REFLECT))[
                ::2, ::2
            ]
            spread = float(lift.std())
            if spread > 1.5 and np.mean(np.abs(lift) > 5) > 0.01:
                skew = float(np.mean(lift * lift * lift)) / spread**3
                light += spread * (skew > _LOPSIDED)
                dark += spread * (skew < 0.1)
    return light > 1.5 * dark
