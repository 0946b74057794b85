"""Writes TIFF, one strip to a page."""

import zlib
from collections.abc import Iterable
from typing import BinaryIO

from PIL import TiffImagePlugin as tiff

from morphzoo.pages.page import Page
from morphzoo.pages.tiff.group4 import encode_group4

_GROUP_4, _DEFLATE = 4, 8
_MIN_IS_WHITE, _MIN_IS_BLACK, _RGB = 0, 1, 2
_INCH = 2


def write_pages(file: BinaryIO, pages: Iterable[Page], record: str = "") -> None:
    """Boolean pages as Group 4, others deflated.

    The tags are set here because Group 4 readers expect min-is-white, which Pillow's `save` reaches
    only pixel by pixel, and tifffile does not write Group 4.
    """
    with tiff.AppendingTiffWriter(file) as writer:
        for page in pages:
            height, width = page.pixels.shape[:2]
            bitonal = page.pixels.dtype == bool
            strip = encode_group4(page.pixels) if bitonal else zlib.compress(page.pixels.tobytes())
            tags = tiff.ImageFileDirectory_v2()
            tags[tiff.IMAGEWIDTH], tags[tiff.IMAGELENGTH], tags[tiff.ROWSPERSTRIP] = width, height, height
            tags[tiff.BITSPERSAMPLE] = 1 if bitonal else 8
            tags[tiff.COMPRESSION] = _GROUP_4 if bitonal else _DEFLATE
            tags[tiff.PHOTOMETRIC_INTERPRETATION] = _MIN_IS_WHITE if bitonal else _MIN_IS_BLACK
            if page.pixels.ndim == 3:
                tags[tiff.BITSPERSAMPLE], tags[tiff.SAMPLESPERPIXEL] = (8, 8, 8), 3
                tags[tiff.PHOTOMETRIC_INTERPRETATION] = _RGB
            if record:
                tags[tiff.IMAGEDESCRIPTION] = record
            tags[tiff.STRIPOFFSETS], tags[tiff.STRIPBYTECOUNTS] = 0, len(strip)  # Pillow counts from the tags' end
            if page.dpi:
                tags[tiff.X_RESOLUTION], tags[tiff.Y_RESOLUTION] = page.dpi
                tags[tiff.RESOLUTION_UNIT] = _INCH
            tags.save(writer)
            writer.write(strip)
            writer.newFrame()
