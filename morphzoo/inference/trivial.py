"""Spots the pages that need no method: those already black and white, and those that are blank."""

from collections.abc import Iterator

import cv2
import numpy as np

from morphzoo.pages import to_grey
from morphzoo.pages.banding import bands

_BACKGROUND_WINDOW = 41
_INVISIBLE = 3  # grey levels
_PLAINLY_VISIBLE = 60
_NOISE_SPREADS = 6.5  # Gaussian noise stays within this on a page of any size
_LOPSIDED = 0.6  # noise goes both ways, marks go one
_COLOUR_WEIGHT = 0.3  # JPEG leaves faint blocks of colour on plain paper
_TWO_TONED = 1.6  # kurtosis less squared skewness is 1 for two tones, 1.8 for even noise, 3 for Gaussian
# Windows for thin strokes and for broad ones: the least deviation that counts, and the share of the unsmoothed one
# that is left. Of white noise, a third and a seventh are.
_SCALES = {3: (1.8, 0.6), 7: (1.3, 0.29)}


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
    """Whether the page is nothing but fine noise on an even ground. One faint dot, dark or light, says no."""
    height, width = pixels.shape[:2]
    middle = pixels[max(height // 2 - 128, 0) :, max(width // 2 - 192, 0) :][:256, :384]
    tops = sorted(range(0, max(height - 64, 1), 192), key=lambda top: abs(top - height // 2))
    # The middle settles most pages at little cost.
    return not any(map(_shows_marks, _planes([middle, *(pixels[top : top + 256] for top in tops)])))


def _planes(parts: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Each in grey; then in red and blue, as faded colour may be just as bright as its paper."""
    yield from (to_grey(part).astype(np.float32) for part in parts)
    yield from (
        part[..., channel] * np.float32(_COLOUR_WEIGHT) for part in parts if part.ndim == 3 for channel in (0, 2)
    )


def _shows_marks(grey: np.ndarray) -> bool:
    darkness = cv2.blur(grey, (_BACKGROUND_WINDOW, _BACKGROUND_WINDOW), borderType=cv2.BORDER_REFLECT) - grey
    grain, skew, kurtosis = _moments(darkness)
    if grain > _INVISIBLE and kurtosis - skew**2 < _TWO_TONED:
        return True
    is_clipped = np.mean(_sample(grey) == (255 if skew > 0 else 0)) > 0.005  # which makes noise lopsided too
    if grain > _INVISIBLE and abs(skew) > _LOPSIDED / 2 and not is_clipped and grey.size > 10_000:
        return True
    for size, (faintest, coarse) in _SCALES.items():
        smoothed = cv2.blur(darkness, (size, size), borderType=cv2.BORDER_CONSTANT)
        sample = _sample(smoothed)
        deviation, skew, _ = _moments(smoothed)
        # Dense writing has no pixel that stands out of the rest, but unlike noise it outlasts smoothing.
        if deviation > max(faintest, coarse * grain):
            return True
        spread = 1.4826 * float(np.median(np.abs(sample - np.median(sample))))
        deepest = float(np.abs(smoothed).max())
        if deepest > _INVISIBLE and (deepest > min(_NOISE_SPREADS * spread, _PLAINLY_VISIBLE) or abs(skew) > _LOPSIDED):
            return True
    return False


def _sample(values: np.ndarray) -> np.ndarray:
    return values.ravel()[:: 7 if values.size > 10_000 else 1]


def _moments(values: np.ndarray) -> tuple[float, float, float]:
    """The standard deviation, skewness and kurtosis."""
    sample = _sample(values)
    deviation = float(sample.std())
    standard = (sample - sample.mean()) / (deviation + 1e-3)
    squares = standard * standard
    return deviation, float(np.mean(squares * standard)), float(np.mean(squares * squares))
