"""Finds the pages of a TIFF, and makes sure that they are whole."""

import logging
import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tifffile
from tifffile import COMPRESSION

from morphzoo.pages.page import Page, check_size, resolution_to_dpi
from morphzoo.pages.tiff.pixels import FAX, read_pixels

# Faults that matter are raised below. Its remarks on the rest should reach neither the terminal nor a program's log.
logging.getLogger("tifffile").addHandler(logging.NullHandler())
logging.getLogger("tifffile").propagate = False

# Without one of these tags, a page would be read as another.
_VITAL_TAGS = {256, 257, 258, 259, 262, 273, 274, 277, 279, 320, 324, 325, 330, 338, 339, 347, 530}
# Their decoders notice missing data, so a strip may claim to run past the end of the file.
_SELF_CHECKING = (
    COMPRESSION.NONE,
    COMPRESSION.LZW,
    COMPRESSION.ADOBE_DEFLATE,
    COMPRESSION.DEFLATE,
    COMPRESSION.PACKBITS,
    COMPRESSION.JPEG,
    *FAX,
)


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
            per_unit = [each[0] / (each[1] or 1) if isinstance(each, tuple) else each for each in fractions]
            yield read_pixels(path, page, resolution_to_dpi(per_unit, page.resolutionunit)).with_profile(
                page.iccprofile
            )


def _full_pages(tiff: tifffile.TiffFile) -> list[Any]:
    """The pages without thumbnails and masks. tifffile would quietly stop at a cut, so that is checked here."""
    pages: list[Any] = list(tiff.pages)
    file = tiff.filehandle
    if pages:
        file.seek(tiff.pages.next_page_offset)
    if not pages or struct.unpack(tiff.tiff.offsetformat, file.read(tiff.tiff.offsetsize))[0]:
        raise OSError(f"page {len(pages) + 1} is missing")
    for number, page in enumerate(pages, start=1):
        _check_tags(tiff, page, number)
    pages = [_largest_version(page) for page in pages]
    pages = [page for page in pages if not (page.is_reduced or page.is_mask)] or [max(pages, key=_area)]
    for number, page in enumerate(pages, start=1):
        _check_tags(tiff, page, number)
        if not _has_its_data(page, file.size):
            raise OSError(f"page {number} lacks some of its data")
    return pages


def _area(page: Any) -> int:
    return int(page.imagewidth * page.imagelength)


def _largest_version(page: Any) -> Any:
    """DNG and its kin put a thumbnail first, and the picture below it."""
    below = list(page.pages or ())
    if len(below) < len(page.subifds or ()):
        raise OSError("a picture that it points to is missing")
    return max([page, *(each for each in below if not each.is_mask)], key=_area)


def _check_tags(tiff: tifffile.TiffFile, page: Any, number: int) -> None:
    """tifffile drops a tag whose value lies past the end of the file."""
    file, form = tiff.filehandle, tiff.tiff
    file.seek(page.offset)
    (count,) = struct.unpack(form.tagnoformat, file.read(form.tagnosize))
    entries = file.read(count * form.tagsize)
    codes = {struct.unpack_from(f"{form.byteorder}H", entries, at)[0] for at in range(0, len(entries), form.tagsize)}
    if any(code not in page.tags for code in codes & _VITAL_TAGS):
        raise OSError(f"page {number} lacks some of its tags")


def _has_its_data(page: Any, file_size: int) -> bool:
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    if len(pieces) < math.prod(page.chunked):
        return False
    if not page.is_tiled and not all(offset and count for offset, count in pieces):  # only tiles may be left out
        return False
    lenient = page.compression in _SELF_CHECKING
    if page.compression == COMPRESSION.LZW and any(0 < offset + count - file_size <= 3 for offset, count in pieces):
        return False  # its decoder would make up the missing bits of the last code
    return all(offset + (min(count, 1) if lenient else count) <= file_size for offset, count in pieces)
