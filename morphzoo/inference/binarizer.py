"""What happens to a page around the method itself."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import cv2
import numpy as np

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.classical.sauvola import sauvola
from morphzoo.errors import InputError
from morphzoo.inference.letters import has_small_letters
from morphzoo.inference.methods import Classical, Finish, Method, resolve
from morphzoo.inference.regions import find_regions
from morphzoo.inference.surround import clear_surround
from morphzoo.inference.trivial import is_bitonal, is_blank
from morphzoo.inference.whitening import whitened
from morphzoo.pages import MAX_PIXELS
from morphzoo.pages.page import check_size

_MOST_ENLARGED = 64_000_000  # pixels; such a page takes about as much memory as one of 100 million at its own size


@dataclass(frozen=True)
class Binarizer:
    """A model with its options. With a name or a path for `model`, it can be sent to another machine."""

    model: Any = DEFAULT_MODEL
    threshold: float = 0.5
    light_text: bool = False
    scale: float | None = None  # None enlarges small letters, if the model asks for that
    patch_stride: int | None = None
    max_megapixels: float = MAX_PIXELS / 1e6
    flips: bool = False
    whole_page: bool | None = None  # None leaves it to the model
    window: int | None = None
    k: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.threshold < 1:
            raise InputError(f"The threshold must lie between 0 and 1. Received: {self.threshold}")
        if self.scale is not None and not 0.05 <= self.scale <= 8:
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
        method, (pixels, ink) = self.method(), self._prepared(pixels)
        if ink is not None:
            return np.where(ink[..., None] if pixels.ndim == 3 else ink, np.zeros_like(pixels), np.uint8(255))
        regions = find_regions(pixels)
        ink = self._found(method, pixels, lambda ink: ink > np.float32(self.threshold), regions)
        return whitened(pixels, ink, regions)

    def _run(self, pixels: np.ndarray, finish: Finish) -> np.ndarray:
        method, (pixels, ink) = self.method(), self._prepared(pixels)
        return self._found(method, pixels, finish) if ink is None else finish(ink)

    def _prepared(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """The page with dark text, and its ink if that needs no method."""
        if is_bitonal(pixels):
            return pixels, (np.atleast_3d(pixels)[..., 0] == 0) != self.light_text
        pixels = 255 - pixels if self.light_text else pixels
        return pixels, np.zeros(pixels.shape[:2], bool) if is_blank(pixels) else None

    def _found(
        self, method: Method, pixels: np.ndarray, finish: Finish, regions: np.ndarray | None = None
    ) -> np.ndarray:
        extremes = finish(np.array([1, 0], np.float32))
        scale = self.scale or 1
        result = method(pixels, finish) if scale == 1 else finish(self._ink_at(scale, method, pixels))
        may_enlarge = self.scale is None and method.settings.enlarges and self._has_room_to_double(result.size)
        if may_enlarge and has_small_letters(result, *extremes):
            # A hairline covers well under half of the page's own pixel, and must still come out black.
            result = finish(1 - (1 - self._ink_at(2, method, pixels)) ** 2)
        if method.settings.whole_page if self.whole_page is None else self.whole_page:
            clear_surround(pixels, find_regions(pixels) if regions is None else regions, result, *extremes)
        return result

    def _has_room_to_double(self, pixels: int) -> bool:
        return 4 * pixels <= min(self.max_pixels, _MOST_ENLARGED)

    def _ink_at(self, scale: float, method: Method, pixels: np.ndarray) -> np.ndarray:
        """The probability of ink, found on the resized page and brought back to the page's own size."""
        height, width = pixels.shape[:2]
        size = (max(round(width * scale), 1), max(round(height * scale), 1))
        check_size(*size, self.max_pixels)
        ink = method(_resized(pixels, size), lambda ink: ink.astype(np.float32))
        return np.clip(_resized(ink, (width, height)), 0, 1)


def _resized(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    shrinks = size[0] * size[1] < image.shape[0] * image.shape[1]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_CUBIC)
