"""Works through a large page a few rows at a time."""

from collections.abc import Callable, Iterator

import numpy as np

_BAND_PIXELS = 1 << 21


def bands(shape: tuple[int, ...]) -> Iterator[slice]:
    """Runs of rows, small enough that work on one needs little memory."""
    height, width = shape[:2]
    rows = max(_BAND_PIXELS // width, 1)
    return (slice(top, min(top + rows, height)) for top in range(0, height, rows))


def by_band(shape: tuple[int, ...], convert: Callable[[slice], np.ndarray]) -> np.ndarray:
    """Stacks the uint8 results of `convert` on each of `bands`."""
    result = np.empty(0, np.uint8)
    for rows in bands(shape):
        band = convert(rows)
        if not rows.start:
            result = np.empty((shape[0], *band.shape[1:]), np.uint8)
        result[rows] = band
    return result
