"""Finds the ink in a ground truth or a finished result, in whatever colours it is drawn; and reads masks."""

import contextlib
import warnings
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from morphzoo.errors import InputError, MorphzooWarning
from morphzoo.pages.banding import by_band
from morphzoo.pages.blank import is_blank
from morphzoo.pages.formats import detect_format
from morphzoo.pages.pixels import to_grey
from morphzoo.pages.reading import read_pixels

_WITH_ALPHA = ("PNG", "TIFF", "WebP", "GIF")
_SAMPLES = 200_000
_MOST_THIRD_TONE = 0.05  # of the marks; soft edges and hairlines leave less


def read_drawing(path: Path) -> np.ndarray:
    """As `read_pixels`, but white strokes on a transparent layer do not vanish into the white ground."""
    pixels = read_pixels(path)
    if pixels.min() < 255 or (alpha := _alpha_of(path)) is None:
        return pixels
    return alpha if np.mean(alpha > 127) > 0.5 else 255 - alpha


def read_mask(path: Path) -> np.ndarray:
    """On a transparent layer, what is painted counts as white."""
    pixels, alpha = read_pixels(path), _alpha_of(path)
    return alpha if alpha is not None and alpha.min() < 128 else pixels


def _alpha_of(path: Path) -> np.ndarray | None:
    if detect_format(path) not in _WITH_ALPHA:
        return None
    with contextlib.suppress(OSError, ValueError, Image.DecompressionBombError), Image.open(path) as image:
        return np.asarray(image.convert("RGBA").getchannel("A")) if image.has_transparency_data else None
    return None


def dark_part(drawing: np.ndarray, name: str | None = None) -> np.ndarray:
    """The darker of a picture's two tones. With its `name`, one that has a third tone is refused."""
    samples = np.atleast_3d(drawing).reshape(drawing.shape[0] * drawing.shape[1], -1)
    samples = samples[:: len(samples) // _SAMPLES * 2 + 1]
    ground = samples[np.argsort(samples.sum(axis=1))[len(samples) // 2]].astype(np.int16)
    # By the channel that differs most, since yellow and green are nearly as bright as white.
    apart = by_band(drawing.shape, lambda rows: np.abs(np.atleast_3d(drawing[rows]) - ground).max(axis=2))
    farthest = int(apart.max())
    if farthest < 16 and ground.max() > 16:  # one tone, perhaps with noise. But 0 and 1 are two.
        return np.full(apart.shape, ground.max() < 128)
    if not farthest:
        return np.full(apart.shape, not ground.any())
    marks = apart > farthest / 2
    if name:
        between = (apart > max(farthest / 6, 24)) & (cv2.dilate(marks.view(np.uint8), np.ones((5, 5), np.uint8)) == 0)
        if np.count_nonzero(between) > _MOST_THIRD_TONE * np.count_nonzero(marks):
            raise InputError(
                f"{name}: has areas of a third tone, which may be ink or paper; draw it in black and white"
            )
    return marks if drawing[marks].mean() < ground.mean() else ~marks


def ink_of_truth(truth: np.ndarray, name: str, page: np.ndarray, white_ink: bool = False) -> np.ndarray:
    """With `white_ink`, a truth drawn light on dark is accepted instead of refused."""
    ink = dark_part(truth, name)
    if white_ink and (ink.mean() > 0.5 or _lies_on_darker_pixels(~ink, page)):
        ink = ~ink
    elif is_inverted(ink, page):
        raise InputError(
            f"{name}: the truth looks white on black ({ink.mean():.0%} of it is black), but ink should "
            "be black. To accept white ink, pass --white-ink (in Python, white_ink=True)"
        )
    warn_if_empty(ink, name, page)
    return ink


def ink_of_result(drawing: np.ndarray, name: str, truth: np.ndarray, white_ink: bool = False) -> np.ndarray:
    """Like `ink_of_truth`. A bad result may be mostly black too, but is then not white just where the truth has ink."""
    ink = dark_part(drawing)
    if truth.any() and not truth.all() and ink[~truth].mean() > 0.5 > ink[truth].mean():
        if not white_ink:
            raise InputError(f"{name}: looks white on black, but ink should be black. To accept it, pass --white-ink")
        return ~ink
    if truth.any() and (not ink.any() or ink.all()):
        warnings.warn(f"{name}: is all {'black' if ink.any() else 'white'}", MorphzooWarning, stacklevel=2)
    return ink


def is_inverted(ink: np.ndarray, page: np.ndarray) -> bool:
    """Mostly ink, and not because the page itself is."""
    return bool(ink.mean() > 0.5) and not _lies_on_darker_pixels(ink, page)


def warn_if_empty(ink: np.ndarray, name: str, page: np.ndarray) -> None:
    if not ink.any() and not is_blank(page):
        warnings.warn(f"{name}: shows no ink at all, though its page is not blank", MorphzooWarning, stacklevel=2)


def _lies_on_darker_pixels(marked: np.ndarray, page: np.ndarray) -> bool:
    """By quantiles, as a scanner bed would pull a mean down."""
    grey = to_grey(page)
    if marked.all() or not marked.any():
        return False
    return bool(np.percentile(grey[marked], 80) < np.median(grey[~marked]))


def labelled_part(mask: np.ndarray, name: str) -> np.ndarray:
    """A mask is white, or 1, where its page is labelled."""
    labelled = ~dark_part(mask, name)
    if not labelled.any():
        raise InputError(f"{name}: marks nothing as labelled; a mask is white where its page is labelled")
    return labelled
