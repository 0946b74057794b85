"""Reads TIFF."""

import logging
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image, TiffImagePlugin
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from morphzoo.errors import InputError
from morphzoo.pages.page import Page, check_size
from morphzoo.pages.pixels import as_pixels, by_band, to_8_bits
from morphzoo.pages.raster import resolution_to_dpi

# Faults that matter are raised below; without a handler tifffile's remarks on the rest would reach the terminal.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_PLAIN = (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB, PHOTOMETRIC.PALETTE, PHOTOMETRIC.SEPARATED)


def count_pages(path: Path) -> int:
    with tifffile.TiffFile(path) as tiff:
        return len(_full_pages(tiff))


def read_pages(path: Path, max_pixels: int) -> Iterator[Page]:
    with tifffile.TiffFile(path) as tiff:
        pages = _full_pages(tiff)
        for page in pages:
            check_size(page.imagewidth, page.imagelength, max_pixels)
        for page in pages:
            fractions = [page.tags.valueof(tag, (0, 1)) for tag in ("XResolution", "YResolution")]
            dpi = resolution_to_dpi([top / (bottom or 1) for top, bottom in fractions], page.resolutionunit)
            if _tifffile_decodes(page):
                yield Page(_pixels(page), dpi).upright(page.tags.valueof("Orientation"))
            else:
                yield Page(_pixels_by_pillow(path, page.index), dpi)


def _full_pages(tiff: tifffile.TiffFile) -> list[Any]:
    """The pages without thumbnails and masks. tifffile would quietly stop at a cut, so that is checked here."""
    pages: list[Any] = list(tiff.pages)
    file = tiff.filehandle
    if pages:
        file.seek(tiff.pages.next_page_offset)
    if not pages or struct.unpack(tiff.tiff.offsetformat, file.read(tiff.tiff.offsetsize))[0]:
        raise OSError(f"page {len(pages) + 1} is missing")
    for number, page in enumerate(pages, start=1):
        ends = [offset + count for offset, count in zip(page.dataoffsets, page.databytecounts, strict=True)]
        if not ends or max(ends) > file.size or (not min(page.dataoffsets) and not page.is_tiled):
            raise OSError(f"page {number} lacks some of its data")
    return [page for page in pages if not (page.is_reduced or page.is_mask)] or pages[:1]


def _tifffile_decodes(page: Any) -> bool:
    if page.compression == COMPRESSION.OJPEG or page.compression not in tifffile.TIFF.DECOMPRESSORS:
        return False
    return page.photometric in _PLAIN or (page.photometric, page.compression) == (PHOTOMETRIC.YCBCR, COMPRESSION.JPEG)


def _pixels_by_pillow(path: Path, index: int) -> np.ndarray:
    with TiffImagePlugin.TiffImageFile(path) as image:
        image.seek(index)
        image.load()  # which also turns it upright
        return as_pixels(image)


def _pixels(page: Any) -> np.ndarray:
    if page.imagedepth > 1:
        raise InputError("a TIFF volume is not a page")
    planes = page.asarray(squeeze=False)[:, 0]
    samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
    colours = {PHOTOMETRIC.RGB: 3, PHOTOMETRIC.YCBCR: 3, PHOTOMETRIC.SEPARATED: 4}.get(page.photometric, 1)
    colour = _colour(page, samples[..., :colours])
    extra = page.extrasamples[0] if page.extrasamples else EXTRASAMPLE.UNSPECIFIED
    if extra == EXTRASAMPLE.UNSPECIFIED:
        return colour
    alpha = to_8_bits(samples[..., colours], like=samples)
    return as_pixels(np.dstack([colour, alpha]), premultiplied=extra == EXTRASAMPLE.ASSOCALPHA)


def _colour(page: Any, samples: np.ndarray) -> np.ndarray:
    if page.photometric == PHOTOMETRIC.PALETTE:
        table = to_8_bits(page.colormap).T
        return by_band(samples.shape, lambda rows: table[samples[rows, :, 0].astype(np.intp)])
    is_integer = samples.dtype.kind == "u"
    if is_integer and page.bitspersample < 8:
        samples = samples * np.uint8(255 // (2**page.bitspersample - 1))
    if page.photometric not in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.SEPARATED):
        return as_pixels(samples)
    # These count ink, not light, so the brightest sample says nothing about the depth: trust the tag.
    if is_integer and page.bitspersample > 8:
        samples = (samples >> (page.bitspersample - 8)).astype(np.uint8)
    ink = to_8_bits(samples)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        return 255 - ink[..., 0]

    def cmyk_to_rgb(rows: slice) -> np.ndarray:
        return as_pixels(Image.frombytes("CMYK", (ink.shape[1], rows.stop - rows.start), ink[rows].tobytes()))

    return by_band(samples.shape, cmyk_to_rgb)
