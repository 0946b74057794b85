"""What happens to a page around the method itself."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import cv2
import numpy as np

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.classical.sauvola import sauvola
from morphzoo.errors import InputError
from morphzoo.inference.methods import Classical, Finish, Method, resolve
from morphzoo.inference.surround import clear_surround
from morphzoo.inference.trivial import is_bitonal, is_blank
from morphzoo.inference.whitening import whitened
from morphzoo.pages import MAX_PIXELS, to_grey
from morphzoo.pages.page import check_size


@dataclass(frozen=True)
class Binarizer:
    """A model with its options. With a name or a path for `model`, it can be sent to another machine."""

    model: Any = DEFAULT_MODEL
    threshold: float = 0.5
    light_text: bool = False
    scale: float = 1.0
    patch_stride: int | None = None
    max_megapixels: float = MAX_PIXELS / 1e6
    flips: bool = False
    whole_page: bool | None = None  # None leaves it to the model
    window: int | None = None
    k: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.threshold < 1:
            raise InputError(f"The threshold must lie between 0 and 1. Received: {self.threshold}")
        if not 0.05 <= self.scale <= 8:
            raise InputError(f"The scale must lie between 0.05 and 8. Received: {self.scale}")
        if not 0 < self.max_megapixels < np.inf:
            raise InputError(f"The limit in megapixels must be a positive number. Received: {self.max_megapixels}")
        if self._sauvola_options() and self.model != "sauvola":
            raise InputError(f"A window and k are for the model sauvola alone. Received: {self.model}")
        if self.window is not None and not (3 <= self.window <= 2001 and self.window % 2 == 1):
            raise InputError(f"The window must be an odd number from 3 to 2001. Received: {self.window}")
        if self.k is not None and not 0 <= self.k <= 1:
            raise InputError(f"k must lie in 0..1. Received: {self.k}")

    def _sauvola_options(self) -> dict[str, Any]:
        return {name: value for name, value in (("window", self.window), ("k", self.k)) if value is not None}

    def chosen_options(self) -> dict[str, Any]:
        """Those that shape the result and are not at their default, so that a new option changes no old list."""
        shaping = (field for field in fields(self) if field.name not in ("model", "max_megapixels"))
        return {
            field.name: getattr(self, field.name) for field in shaping if getattr(self, field.name) != field.default
        }

    @property
    def max_pixels(self) -> int:
        return round(self.max_megapixels * 1e6)

    def method(self) -> Method:
        method = resolve(self.model, self.patch_stride, self.flips)
        return Classical(partial(sauvola, **options)) if (options := self._sauvola_options()) else method

    def paper(self, pixels: np.ndarray) -> np.ndarray:
        """True where the result is white."""
        return self._run(pixels, lambda ink: ink <= np.float32(self.threshold))

    def shades(self, pixels: np.ndarray) -> np.ndarray:
        """The probability of ink as an image: 0 is certainly ink, 255 certainly paper."""
        return self._run(pixels, lambda ink: np.rint(255 - np.float32(255) * ink).astype(np.uint8))

    def probability(self, pixels: np.ndarray) -> np.ndarray:
        return self._run(pixels, lambda ink: ink.astype(np.float32))

    def whitened(self, pixels: np.ndarray) -> np.ndarray:
        """Paper 255, and ink in its own tone. Keeping doubtful ink too would cost OCR more than it gains."""
        ink = self._run(pixels, lambda ink: ink > np.float32(self.threshold))
        if is_bitonal(pixels):
            pixels = np.where(pixels > 0, np.uint8(255), np.uint8(0))
        return whitened(255 - pixels if self.light_text else pixels, ink)

    def _run(self, pixels: np.ndarray, finish: Finish) -> np.ndarray:
        method = self.method()
        if is_bitonal(pixels):
            return finish((to_grey(pixels.max(axis=2) if pixels.ndim == 3 else pixels) == 0) != self.light_text)
        if self.light_text:
            pixels = 255 - pixels
        if is_blank(pixels):
            return finish(np.zeros(pixels.shape[:2], bool))
        result = self._at_scale(method, pixels, finish)
        if method.settings.whole_page if self.whole_page is None else self.whole_page:
            clear_surround(pixels, result, *finish(np.array([1, 0], np.float32)))
        return result

    def _at_scale(self, method: Method, pixels: np.ndarray, finish: Finish) -> np.ndarray:
        height, width = pixels.shape[:2]
        if self.scale == 1:
            return method(pixels, finish)
        size = (max(round(width * self.scale), 1), max(round(height * self.scale), 1))
        check_size(*size, self.max_pixels)
        ink = method(_resized(pixels, size), lambda ink: ink.astype(np.float32))
        return finish(np.clip(_resized(ink, (width, height)), 0, 1))


def _resized(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    shrinks = size[0] * size[1] < image.shape[0] * image.shape[1]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_CUBIC)
