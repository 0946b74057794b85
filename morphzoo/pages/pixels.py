"""Turns any array or PIL image into plain pixels: uint8, HxW grey or HxWx3 RGB."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from PIL import Image

from morphzoo.errors import InputError

_BAND_PIXELS = 1 << 21
_DEEP_MODES = ("I", "I;16", "I;16L", "I;16B", "I;16N", "F")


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


def as_pixels(image: Any, *, premultiplied: bool = False) -> np.ndarray:
    """Takes HxW, or HxWx1 to 4, of bool (True is white), integers of up to 16 bits, or floats in 0..1 or 0..255.

    A second or fourth channel is alpha, and is laid over white.
    """
    if isinstance(image, Image.Image):
        return _from_pillow(image)
    array = np.asarray(image)
    if array.dtype.kind not in "buif":
        raise InputError(f"Expected a path, a PIL image or an array of numbers. Received: {type(image).__name__}")
    if array.ndim not in (2, 3) or array.size == 0 or (array.ndim == 3 and array.shape[2] > 4):
        raise InputError(f"Expected an image of shape HxW, or HxWx1, 3 or 4. Received shape: {array.shape}")
    array = np.atleast_3d(array)
    colour = array[..., :3] if array.shape[2] >= 3 else array[..., 0]
    if array.shape[2] in (1, 3):
        return to_8_bits(colour)
    colour, alpha = to_8_bits(colour), to_8_bits(array[..., -1], like=array)
    return by_band(alpha.shape, lambda rows: _over_white(colour[rows], alpha[rows], premultiplied))


def to_8_bits(values: np.ndarray, like: np.ndarray | None = None) -> np.ndarray:
    """Scales by the range that `like`, by default the values themselves, is seen to use.

    Scanners store 10 to 14 bits in 16 without saying so; the brightest pixel, which is paper, gives the depth away.
    """
    if values.dtype == np.uint8:
        return values
    if values.dtype == bool:
        return values.astype(np.uint8) * np.uint8(255)
    like = values if like is None else like
    darkest, brightest = float(like.min()), float(like.max())
    if not np.isfinite([darkest, brightest]).all():
        raise InputError("the image holds values that are not finite")
    is_float = values.dtype.kind == "f"
    # Resampling makes floats overshoot their range a little.
    if darkest < (-0.25 * brightest if is_float else 0) or brightest > 65535:
        raise InputError(
            f"pixel values must lie in 0..1, 0..255 or 0..65535, but run from {darkest:g} to {brightest:g}"
        )
    if is_float and brightest < 320:
        gain = 255 if brightest < 1.5 else 1
        return by_band(values.shape, lambda rows: np.clip(np.rint(values[rows] * np.float32(gain)), 0, 255))
    spare_bits = max(int(brightest).bit_length() - 8, 0)
    return by_band(values.shape, lambda rows: np.maximum(values[rows], 0).astype(np.uint16) >> spare_bits)


def _over_white(colour: np.ndarray, alpha: np.ndarray, premultiplied: bool) -> np.ndarray:
    opacity = (alpha[..., None] if colour.ndim == 3 else alpha).astype(np.uint16)
    shown = colour if premultiplied else (colour * opacity + 127) // 255
    return np.minimum(shown + (255 - opacity), 255)


def _from_pillow(image: Image.Image) -> np.ndarray:
    if not image.width or not image.height:
        raise InputError("the image has no pixels")
    if image.mode in _DEEP_MODES:
        return as_pixels(np.asarray(image))
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    mode += "A" if image.has_transparency_data else ""

    def convert(rows: slice) -> np.ndarray:
        band = image.crop((0, rows.start, image.width, rows.stop))
        return as_pixels(np.asarray(band if band.mode == mode else band.convert(mode)))

    return by_band((image.height, image.width), convert)


def to_grey(pixels: np.ndarray) -> np.ndarray:
    """Pillow's `L` conversion, which the published baselines use."""
    if pixels.ndim == 2:
        return pixels
    return by_band(pixels.shape, lambda rows: np.asarray(Image.fromarray(pixels[rows]).convert("L")))


def to_rgb(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.ndim == 3 else np.repeat(pixels[..., None], 3, axis=2)


def black_pixels(pixels: np.ndarray) -> np.ndarray:
    """What is darker than half the brightest value, so that 0 and 1 serves like 0 and 255."""
    grey = to_grey(pixels)
    return grey < max(int(grey.max()), 1) / 2
