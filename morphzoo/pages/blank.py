"""Tells a blank page, on which a method could only find noise, from one with the faintest mark."""

from collections.abc import Iterator

import cv2
import numpy as np

from morphzoo.pages.pixels import to_grey

_BACKGROUND_WINDOW = 41
_INVISIBLE = 3  # grey levels
_PLAINLY_VISIBLE = 60
_NOISE_SPREADS = 6.5  # Gaussian noise stays within this on a page of any size
_JPEG_GRAIN = 0.75  # JPEG keeps weak noise in a few blocks alone, which a median overlooks
_LOPSIDED = 0.6  # noise goes both ways, marks go one
_COLOUR_WEIGHT = 0.3  # JPEG leaves faint blocks of colour on plain paper
_WHITES = np.array([1, _COLOUR_WEIGHT], np.float32) * 255  # in a grey plane, and in one of colour
_TWO_TONED = 1.6  # kurtosis less squared skewness is 1 for two tones, 1.8 for even noise, 3 for Gaussian
# Windows for thin strokes and for broad ones: the least deviation that counts, and the share of the unsmoothed one
# that is left. Of white noise, a third and a seventh are.
_SCALES = {3: (1.8, 0.6), 7: (1.3, 0.29)}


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
    is_two_toned = kurtosis - skew**2 < _TWO_TONED
    is_clipped = np.isin(_sample(grey), _WHITES if skew > 0 else 0).mean() > 0.005  # which makes noise lopsided too
    is_lopsided = abs(skew) > _LOPSIDED / 2 and not is_clipped and grey.size > 10_000
    if grain > _INVISIBLE and (is_two_toned or is_lopsided):
        return True
    return any(_outlasts_smoothing(darkness, grain, size) for size in _SCALES)


def _outlasts_smoothing(darkness: np.ndarray, grain: float, size: int) -> bool:
    smoothed = cv2.blur(darkness, (size, size), borderType=cv2.BORDER_CONSTANT)
    (faintest, coarse), (deviation, skew, _) = _SCALES[size], _moments(smoothed)
    if deviation > max(faintest, coarse * grain):
        return True  # dense writing, of which no pixel stands out of the rest
    sample, deepest = _sample(smoothed), float(np.abs(smoothed).max())
    spread = 1.4826 * float(np.median(np.abs(sample - np.median(sample))))
    spread = max(spread, min(grain, _JPEG_GRAIN) * 3 / size)
    stands_out = deepest > min(_NOISE_SPREADS * spread, _PLAINLY_VISIBLE)
    return deepest > _INVISIBLE and (stands_out or abs(skew) > _LOPSIDED)


def _sample(values: np.ndarray) -> np.ndarray:
    return values.ravel()[:: 7 if values.size > 10_000 else 1]


def _moments(values: np.ndarray) -> tuple[float, float, float]:
    """The standard deviation, skewness and kurtosis."""
    sample = _sample(values)
    deviation = float(sample.std())
    standard = (sample - sample.mean()) / (deviation + 1e-3)
    squares = standard * standard
    return deviation, float(np.mean(squares * standard)), float(np.mean(squares * squares))
