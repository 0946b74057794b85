"""Turns any array or PIL image into plain pixels: uint8, HxW grey or HxWx3 RGB."""

import functools
from typing import Any

import cv2
import numpy as np
from PIL import Image

from morphzoo.errors import InputError
from morphzoo.pages.banding import bands, by_band
from morphzoo.pages.depth import to_8_bits

_DEEP_MODES = ("I", "I;16", "I;16L", "I;16B", "I;16N", "F")


def as_pixels(image: Any, *, premultiplied: bool = False) -> np.ndarray:
    """Takes HxW, or HxWx1 to 4, of bool (True is white), integers, or floats in 0..1 or 0..255.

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


def is_bitonal(pixels: np.ndarray) -> bool:
    """Whether each pixel is pure black or pure white, white being 255 throughout or 1 throughout."""
    white = 0
    for rows in (slice(0, 1), *bands(pixels.shape)):
        band = np.atleast_3d(pixels[rows])
        white = white or int(band.max())
        if white not in (0, 1, 255) or ((band != 0) & (band != white)).any() or (band != band[..., :1]).any():
            return False
    return True


def highest_channel(pixels: np.ndarray) -> np.ndarray:
    """NumPy is ten times slower along so short an axis."""
    return pixels if pixels.ndim == 2 else functools.reduce(cv2.max, cv2.split(pixels))


def lowest_channel(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.ndim == 2 else functools.reduce(cv2.min, cv2.split(pixels))
