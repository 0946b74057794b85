"""The Python calls for one page."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from morphzoo import pages
from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.errors import InputError, MorphzooWarning, PageTooLargeError
from morphzoo.inference.binarizer import Binarizer
from morphzoo.inference.doubt import MISREAD_NEGATIVE, is_misread_negative
from morphzoo.inference.methods import resolve
from morphzoo.pages.raster.reading import page_of_image
from morphzoo.pages.reading import spooled
from morphzoo.settings import RunSettings

_LIMIT = pages.MAX_PIXELS / 1e6


def binarize(
    page: Any,
    model: Any = DEFAULT_MODEL,
    *,
    threshold: float = 0.5,
    light_text: bool = False,
    scale: float | None = None,
    flips: bool = False,
    patch_stride: int | None = None,
    max_megapixels: float = _LIMIT,
    whole_page: bool | None = None,
    window: int | None = None,
    k: float | None = None,
) -> NDArray[np.uint8]:
    """Turns a page into a uint8 array of its height and width, with 0 for ink and 255 for paper.

    A page that is already black and white comes back unchanged, and a blank one comes back white. A negative whose
    dark ground comes out white gets a `MorphzooWarning`.

    Args:
        page: A path, the bytes of a file, an open file, a PIL image, or an array:
            grey, RGB or RGBA, of bool, integers or floats.
        model: A name from `list_models`, a `keras.Model`, or the path of a `.keras` file or of any export.
        threshold: The probability above which a pixel is ink. Lower keeps more faint ink.
        light_text: The text is lighter than its background. It still comes out black.
        scale: Resize the page by this factor for the model, which suits about 300 DPI. The result keeps its size.
            By default a page with very small letters is doubled, if the model's run settings ask for that.
        flips: Average the network over the turns and mirror images of the page that it was trained for.
        patch_stride: Average 256-pixel patches this far apart, as some papers do. Much slower than tiles.
        max_megapixels: Refuse a larger file, from its header.
        whole_page: Whiten the scanner bed around the sheet. By default the model's run settings decide.
        window: For sauvola: the odd side of its window, by default 75.
        k: For sauvola: its weight of the spread, by default 0.2.

    Returns:
        The mask, in the page's height and width.

    Raises:
        InputError: If the page cannot be read, the model is unknown, or an option is out of range.

    Example:
        >>> np.unique(morphzoo.binarize("page.png")).tolist()
        [0, 255]
    """
    binarizer = Binarizer(
        model, threshold, light_text, scale, patch_stride, max_megapixels, flips, whole_page, window, k
    )
    pixels = _pixels(page, binarizer.max_pixels)
    paper = binarizer.paper(pixels)
    if not light_text and is_misread_negative(pixels, paper):
        warnings.warn(f"The page {MISREAD_NEGATIVE}; pass light_text=True", MorphzooWarning, stacklevel=2)
    return _to_mask(paper)


def ink_probability(
    page: Any,
    model: Any = DEFAULT_MODEL,
    *,
    light_text: bool = False,
    scale: float | None = None,
    flips: bool = False,
    patch_stride: int | None = None,
    max_megapixels: float = _LIMIT,
    whole_page: bool | None = None,
    window: int | None = None,
    k: float | None = None,
) -> NDArray[np.float32]:
    """Like `binarize`, but without a threshold.

    Args:
        page: As for `binarize`, and so are the model and the keywords.

    Returns:
        The float32 probability of ink, in the page's height and width. Methods that are not networks give 0 and 1.

    Raises:
        InputError: As `binarize` does.

    Example:
        >>> bool(morphzoo.ink_probability("page.png").max() > 0.9)
        True
    """
    binarizer = Binarizer(model, 0.5, light_text, scale, patch_stride, max_megapixels, flips, whole_page, window, k)
    return binarizer.probability(_pixels(page, binarizer.max_pixels))


def whiten(page: Any, model: Any = DEFAULT_MODEL, **options: Any) -> NDArray[np.uint8]:
    """Makes paper, stains and bleed-through pure white, and leaves ink its tone and colour, with soft edges.

    Photographs, coloured fills and dark panels keep their own pixels.

    Args:
        page: As for `binarize`, and so are the model and the keywords.

    Returns:
        A uint8 array in the page's own shape. An alpha channel comes back opaque.

    Raises:
        InputError: As `binarize` does.

    Example:
        >>> int(np.median(morphzoo.whiten("page.png")))
        255
    """
    binarizer = Binarizer(model, **options)
    return _shaped_like(page, binarizer.whitened(_pixels(page, binarizer.max_pixels)))


def mixed(page: Any, model: Any = DEFAULT_MODEL, **options: Any) -> NDArray[np.uint8]:
    """Makes text and line art black and white, and leaves photographs, fills and coloured ink their colours.

    Args:
        page: As for `binarize`, and so are the model and the keywords.

    Returns:
        A uint8 array in the page's own shape. Only the black and white part has pixels that are 0 in every channel.

    Raises:
        InputError: As `binarize` does.

    Example:
        >>> int(morphzoo.mixed("page.png").min())
        0
    """
    binarizer = Binarizer(model, **options)
    return _shaped_like(page, binarizer.mixed(_pixels(page, binarizer.max_pixels)))


def _shaped_like(page: Any, clean: np.ndarray) -> np.ndarray:
    if not isinstance(page, np.ndarray) or page.shape == clean.shape:
        return clean
    return np.dstack([clean, np.full(clean.shape[:2], 255, np.uint8)])[..., : page.shape[2]]


def run_settings(model: Any = DEFAULT_MODEL) -> RunSettings:
    """How `binarize` runs a model.

    Args:
        model: Anything that `binarize` takes as its model.

    Returns:
        The settings that the model carries. For one that carries none, the defaults of `RunSettings`.

    Raises:
        InputError: If the model is unknown or cannot be loaded.

    Example:
        >>> morphzoo.run_settings("morphpage").whole_page
        True
    """
    return resolve(model).settings


def refine(page: Any, probability: np.ndarray) -> NDArray[np.uint8]:
    """Snaps any model's probability of ink to the page's edges with a graph cut.

    Args:
        page: As for `binarize`.
        probability: An array in 0..1, of the page's height and width, with or without a batch and a channel axis.

    Returns:
        A mask like that of `binarize`.

    Raises:
        InputError: If the probability has another shape than the page, or lies outside 0..1.
        MissingExtraError: Without the extra `graphcut`.

    Example:
        >>> morphzoo.refine("page.png", morphzoo.ink_probability("page.png")).dtype
        dtype('uint8')
    """
    from morphzoo.classical import refinement

    grey = pages.to_grey(_pixels(page, pages.MAX_PIXELS))
    probability = np.asarray(probability, np.float32)
    if probability.shape not in (grey.shape, (*grey.shape, 1), (1, *grey.shape, 1)):
        raise InputError(f"The probability has shape {probability.shape}, but the page has {grey.shape}")
    if not ((probability >= 0) & (probability <= 1)).all():
        raise InputError("Probabilities must lie in 0..1")
    return _to_mask(~refinement.refine(grey, probability.reshape(grey.shape)))


def read_pages(path: Any, *, max_megapixels: float = _LIMIT) -> Iterator[NDArray[np.uint8]]:
    """The pages of a file, such as a multi-page TIFF or a PDF, one at a time.

    Args:
        path: A path, the bytes of a file, or an open file.
        max_megapixels: Refuse a larger page.

    Returns:
        An iterator of upright uint8 arrays: HxW grey or HxWx3 RGB.

    Raises:
        InputError: If the file is missing, damaged, or of a format that is not read.

    Example:
        >>> len(list(morphzoo.read_pages("page.png")))
        1
    """
    with _as_file(path) as file:
        yield from (_noting_flaw(page) for page in pages.read_pages(file, round(max_megapixels * 1e6)))


@contextlib.contextmanager
def _as_file(source: Any) -> Iterator[Any]:
    is_path, name = isinstance(source, str | os.PathLike), str(getattr(source, "name", "The data"))
    try:
        with contextlib.nullcontext(source) if is_path else spooled(source, name) as file:
            yield file
    except PageTooLargeError as error:
        raise PageTooLargeError(f"{error}; max_megapixels raises it") from error


def _noting_flaw(page: pages.Page) -> np.ndarray:
    if page.flaw:
        warnings.warn(f"The page {page.flaw}", MorphzooWarning, stacklevel=2)
    return page.pixels


def _pixels(page: Any, max_pixels: int) -> np.ndarray:
    if isinstance(page, str | os.PathLike | bytes | bytearray | memoryview) or hasattr(page, "read"):
        with _as_file(page) as file:
            return _noting_flaw(pages.read_page(file, max_pixels))
    return page_of_image(page).pixels if isinstance(page, Image.Image) else pages.as_pixels(page)


def _to_mask(paper: np.ndarray) -> np.ndarray:
    mask = paper.view(np.uint8)
    mask *= 255
    return mask
