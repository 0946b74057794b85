"""Brings deep samples to 8 bits, by the range that they are seen to use."""

import cv2
import numpy as np

from morphzoo.errors import InputError
from morphzoo.pages.banding import bands, by_band

_PADDED_DEPTH = 12  # bits; so dark a picture beside pure white is a shallow scan that software has padded


def to_8_bits(values: np.ndarray, like: np.ndarray | None = None) -> np.ndarray:
    """Scales by the range of `like`, by default the values themselves.

    Scanners store 10 to 14 bits in 16 without saying so; the brightest area, which is paper, gives the depth away.
    """
    if values.dtype == np.uint8:
        return values
    if values.dtype == bool:
        return values.astype(np.uint8) * np.uint8(255)
    like = values if like is None else like
    darkest, is_float = float(like.min()), values.dtype.kind == "f"
    if not np.isfinite([darkest, float(like.max())]).all():
        raise InputError("the image holds values that are not finite")
    top = brightest(like)
    # Resampling makes floats overshoot their range a little.
    if darkest < (-0.25 * top if is_float else 0):
        raise InputError(f"pixel values must lie in 0..1, 0..255 or 0..65535, but run from {darkest:g} to {top:g}")
    if is_float and top < 320:
        gain = 1 if top >= 16 else 255 if 1 / 16 < top < 1.5 or not top else 255 / top
        return by_band(values.shape, lambda rows: np.clip(np.rint(values[rows] * np.float32(gain)), 0, 255))
    return shifted(values, int(top).bit_length())


def shifted(values: np.ndarray, bits: int) -> np.ndarray:
    """The top 8 of so many bits. What lies beyond them is white."""
    step = 1 << max(bits - 8, 0)
    return by_band(values.shape, lambda rows: np.clip(values[rows] // np.array(step, np.int64), 0, 255))


def brightest(values: np.ndarray) -> float:
    """The highest value, but for hot pixels and hot columns: specks far above any area of 3x3."""
    highest, area = float(values.max()), 0.0
    for rows in bands(values.shape):
        band = values[max(rows.start - 2, 0) : rows.stop].astype(np.float32)
        inner = cv2.erode(band, np.ones((3, 3), np.uint8))
        area = max(area, float((inner[1:-1] if len(inner) > 2 else inner).max()))
    if highest == 65535 and _is_padded(values):
        return _highest_up_to(values, 65534)
    return highest if highest <= 2 * area or area <= 0 else _highest_up_to(values, 2 * area)


def _highest_up_to(values: np.ndarray, limit: float) -> float:
    return max(float(np.max(values[rows], initial=0, where=values[rows] <= limit)) for rows in bands(values.shape))


def _is_padded(values: np.ndarray) -> bool:
    sample = values[::4, ::4]
    rest = sample[sample < 65535]
    return bool(rest.size > sample.size / 2 and 255 < rest.max() < 1 << _PADDED_DEPTH)
