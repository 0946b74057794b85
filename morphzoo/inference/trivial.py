"""Spots the pages that need no method: those already black and white, and those that are blank."""

import cv2
import numpy as np

from morphzoo.pages import to_grey
from morphzoo.pages.pixels import bands

_BACKGROUND_WINDOW = 41
_INVISIBLE = 3  # grey levels
_PLAINLY_VISIBLE = 60
_NOISE_SPREADS = 6.5  # Gaussian noise stays within this on a page of any size
_LOPSIDED = 0.6  # noise goes both ways, ink only darkens


def is_bitonal(pixels: np.ndarray) -> bool:
    """Whether each pixel is pure black or pure white, white being 255 throughout or 1 throughout."""
    white = 0
    for rows in (slice(0, 1), *bands(pixels.shape)):
        band = np.atleast_3d(pixels[rows])
        white = white or int(band.max())
        if white not in (0, 1, 255) or ((band != 0) & (band != white)).any() or (band != band[..., :1]).any():
            return False
    return True


def is_blank(pixels: np.ndarray) -> bool:
    """Whether nothing stands out of the paper's noise. One faint dot is enough to say no."""
    height, width = pixels.shape[:2]
    middle = pixels[max(height // 2 - 128, 0) :, max(width // 2 - 192, 0) :][:256, :384]
    if _shows_marks(to_grey(middle).astype(np.float32)):  # which settles most pages at little cost
        return False
    for top in sorted(range(0, max(height - 64, 1), 192), key=lambda top: abs(top - height // 2)):
        if _shows_marks(to_grey(pixels[top : top + 256]).astype(np.float32)):
            return False
    return True


def _shows_marks(grey: np.ndarray) -> bool:
    background = cv2.blur(grey, (_BACKGROUND_WINDOW, _BACKGROUND_WINDOW), borderType=cv2.BORDER_REFLECT)
    darkness = background - grey
    for size in (3, 7):  # for thin strokes, and for faint broad ones
        smoothed = cv2.blur(darkness, (size, size), borderType=cv2.BORDER_CONSTANT)
        sample = smoothed.ravel()[:: 7 if smoothed.size > 10_000 else 1]
        spread = 1.4826 * float(np.median(np.abs(sample - np.median(sample))))
        deepest = float(smoothed.max())
        if deepest <= _INVISIBLE:
            continue
        skew = float(np.mean((sample - sample.mean()) ** 3) / (sample.std() ** 3 + 1e-6))
        if deepest > min(_NOISE_SPREADS * spread, _PLAINLY_VISIBLE) or skew > _LOPSIDED:
            return True
    return False
