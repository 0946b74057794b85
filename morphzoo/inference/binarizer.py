"""What happens to a page around the method itself."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import cv2
import numpy as np

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.classical.sauvola import sauvola
from morphzoo.errors import InputError
from morphzoo.inference.content import find_content
from morphzoo.inference.doubt import UNSURE, Doubt, discrepancies, uncertainty_of
from morphzoo.inference.letters import has_small_letters
from morphzoo.inference.methods import Classical, Finish, Method, Network, resolve
from morphzoo.inference.mixing import mixed
from morphzoo.inference.regions import find_regions
from morphzoo.inference.surround import clear_surround
from morphzoo.inference.whitening import whitened
from morphzoo.pages import MAX_PIXELS, is_bitonal
from morphzoo.pages.blank import is_blank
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
        return self._run(self._with_dark_text(pixels), lambda ink: ink <= np.float32(self.threshold))

    def probability(self, pixels: np.ndarray) -> np.ndarray:
        return self._run(self._with_dark_text(pixels), lambda ink: ink.astype(np.float32))

    def whitened(self, pixels: np.ndarray) -> np.ndarray:
        """Paper 255, and ink in its own tone."""
        return _in_tones(self._with_dark_text(pixels), self.paper(pixels), "whitened")

    def mixed(self, pixels: np.ndarray) -> np.ndarray:
        """Black and white, but for pictures and coloured ink."""
        return _in_tones(self._with_dark_text(pixels), self.paper(pixels), "mixed")

    def cleaned(self, pixels: np.ndarray, output: str) -> tuple[np.ndarray, Doubt]:
        """The result, and the doubt about it. As "probability", 0 is certainly ink and 255 certainly paper."""
        pixels = self._with_dark_text(pixels)
        result = self._run(pixels, _shades if output == "probability" else self._graded)
        uncertainty = uncertainty_of(result) if isinstance(self.method(), Network) else None
        paper = result > 127 if output == "probability" else np.greater(result, 127, out=result.view(bool))
        if output in ("whitened", "mixed"):
            result = _in_tones(pixels, paper, output)
            return result, discrepancies(pixels, result).doubt(uncertainty)
        return paper if output == "mask" else result, discrepancies(pixels, paper).doubt(uncertainty)

    def _graded(self, ink: np.ndarray) -> np.ndarray:
        """Like `_shades`, but coarse, and over 127 just where the threshold says that there is paper."""
        is_paper, is_unsure = ink <= np.float32(self.threshold), (ink > UNSURE[0]) & (ink < UNSURE[1])
        return np.asarray(is_paper.view(np.uint8) * np.uint8(255) ^ is_unsure.view(np.uint8) * np.uint8(64))

    def _with_dark_text(self, pixels: np.ndarray) -> np.ndarray:
        if not self.light_text:
            return pixels
        return (pixels == 0) * np.uint8(255) if is_bitonal(pixels) else 255 - pixels

    def _run(self, pixels: np.ndarray, finish: Finish) -> np.ndarray:
        """A page's whole way, from its pixels to the `finish` of its probability of ink."""
        method = self.method()
        if is_bitonal(pixels):
            return finish(np.atleast_3d(pixels)[..., 0] == 0)
        if is_blank(pixels):
            return finish(np.zeros(pixels.shape[:2], bool))

        scale, (ink, paper) = self.scale or 1, finish(np.array([1, 0], np.float32))
        result = method(pixels, finish) if scale == 1 else finish(self._ink_at(scale, method, pixels))

        may_enlarge = self.scale is None and method.settings.enlarges and self._has_room_to_double(result.size)
        if may_enlarge and has_small_letters(result, ink, paper):
            # A hairline covers well under half of the page's own pixel, and must still come out black.
            result = finish(1 - (1 - self._ink_at(2, method, pixels)) ** 2)

        if method.settings.whole_page if self.whole_page is None else self.whole_page:
            clear_surround(pixels, find_regions(pixels), result, ink, paper)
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


def _in_tones(pixels: np.ndarray, paper: np.ndarray, output: str) -> np.ndarray:
    if is_bitonal(pixels) or (paper.all() and is_blank(pixels)):
        return np.where(paper[..., None] if pixels.ndim == 3 else paper, np.uint8(255), np.zeros_like(pixels))
    content = find_content(pixels, ~paper)
    return whitened(pixels, content) if output == "whitened" else mixed(pixels, ~paper, content)


def _shades(ink: np.ndarray) -> np.ndarray:
    return np.asarray(np.rint(255 - np.float32(255) * ink).astype(np.uint8))


def _resized(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    shrinks = size[0] * size[1] < image.shape[0] * image.shape[1]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_CUBIC)
