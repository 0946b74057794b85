"""Mixed-gradient seamless cloning (Perez, Gangnet and Blake, 2003) of one whole image onto another."""

import functools

import numpy as np
from scipy import fft

# How firmly the result is tied to the plain product of the two images. It acts only at a range of some
# thirty pixels, where the errors of a mixed gradient field would otherwise add up to a visible drift.
ANCHOR = 1e-3
_DARKEST = 0.01


def mixed_clone(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The image whose gradient is, between each two neighbours, the stronger of the source's and the target's.

    Both are (3, height, width) in 0..1, the source being marks on white. This differs from
    `cv2.seamlessClone` in two ways. The border is free, since pinning it to the target would wash out
    the strokes that cross it and leave their truth wrong. And it works on logarithms, so that ink
    darkens a dark page in proportion instead of clipping to black.
    """
    source, target = (np.log(np.maximum(image, _DARKEST, dtype=np.float32)) for image in (source, target))
    balance = ANCHOR * (source + target)
    for axis in (1, 2):
        ours, theirs = np.diff(source, axis=axis), np.diff(target, axis=axis)
        # One choice for all three channels; choosing apart would fringe strokes with colour.
        mixed = np.where(np.abs(ours).sum(axis=0) > np.abs(theirs).sum(axis=0), ours, theirs)
        along, mixed = np.moveaxis(balance, axis, 0), np.moveaxis(mixed, axis, 0)
        along[:-1] -= mixed
        along[1:] += mixed
    spectrum = fft.dctn(balance, axes=(1, 2)) / _eigenvalues(*balance.shape[1:])
    return np.asarray(np.exp(fft.idctn(spectrum, axes=(1, 2))))


@functools.lru_cache(maxsize=4)
def _eigenvalues(height: int, width: int) -> np.ndarray:
    """Those of the anchored Laplacian with a free border, whose eigenvectors are the cosines."""
    rows, columns = (2 - 2 * np.cos(np.pi * np.arange(length) / length) for length in (height, width))
    return np.asarray(rows[:, None] + columns + ANCHOR, np.float32)
