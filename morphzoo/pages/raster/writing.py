"""Writes a page as PNG or JPEG."""

import struct
import zlib
from typing import BinaryIO

import numpy as np
from PIL import Image

from morphzoo.errors import InputError
from morphzoo.pages.banding import bands
from morphzoo.pages.page import Page
from morphzoo.pages.raster.jpeg_quality import LONGEST_SIDE
from morphzoo.pages.records import PNG_KEY

_JPEG_QUALITY = 90
_BITONAL_EFFORT, _TONAL_EFFORT = 3, 4  # zlib's default takes several times as long, for a few percent


def write_jpeg(file: BinaryIO, page: Page, record: str) -> None:
    if max(page.pixels.shape) > LONGEST_SIDE:
        raise InputError(f"JPEG cannot hold a side of over {LONGEST_SIDE} pixels; use png or tif")
    options = {"icc_profile": page.profile} | ({"dpi": page.dpi} if page.dpi else {})
    Image.fromarray(page.pixels).save(file, "JPEG", quality=_JPEG_QUALITY, subsampling=0, comment=record, **options)


def write_png(file: BinaryIO, page: Page, record: str) -> None:
    """Pillow spends most of its time packing bits and trying row filters, which gain nothing on a white page."""

    def chunk(kind: bytes, body: bytes) -> None:
        file.writelines((len(body).to_bytes(4), kind, body, zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)))

    pixels, is_bitonal = page.pixels, page.pixels.dtype == bool
    file.write(b"\x89PNG\r\n\x1a\n")
    chunk(b"IHDR", struct.pack(">2I5B", *pixels.shape[1::-1], 1 if is_bitonal else 8, 2 * (pixels.ndim == 3), 0, 0, 0))
    if page.profile:
        chunk(b"iCCP", b"profile\0\0" + zlib.compress(page.profile))
    if page.dpi:
        chunk(b"pHYs", struct.pack(">2IB", *(round(value / 0.0254) for value in page.dpi), 1))
    if record:
        chunk(b"tEXt", f"{PNG_KEY}\0{record}".encode("ascii"))
    packer = zlib.compressobj(_BITONAL_EFFORT if is_bitonal else _TONAL_EFFORT)
    for rows in bands(pixels.shape):
        band = np.packbits(pixels[rows], axis=1) if is_bitonal else pixels[rows].reshape(rows.stop - rows.start, -1)
        if body := packer.compress(np.pad(band, [(0, 0), (1, 0)]).tobytes()):  # a zero names each row's filter
            chunk(b"IDAT", body)
    chunk(b"IDAT", packer.flush())
    chunk(b"IEND", b"")
