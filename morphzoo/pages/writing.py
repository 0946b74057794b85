"""Writes pages, atomically, as PNG, TIFF, PDF or JPEG, each with a record of what made it."""

import contextlib
import importlib
import struct
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image

from morphzoo.errors import InputError
from morphzoo.pages.atomic import atomic_file, atomic_path
from morphzoo.pages.banding import bands
from morphzoo.pages.page import Page

JPEG_SUFFIXES = (".jpg", ".jpeg", ".jpe", ".jfif")
DOCUMENT_WRITERS = {
    ".tif": "morphzoo.pages.tiff.writing",
    ".tiff": "morphzoo.pages.tiff.writing",
    ".pdf": "morphzoo.pages.pdf.writing",
}
PNG_RECORD_KEY = "morphzoo"

_JPEG_QUALITY = 90
_LONGEST_JPEG_SIDE = 65500
_BITONAL_EFFORT, _TONAL_EFFORT = 3, 4  # zlib's default takes several times as long, for a few percent


def check_output_suffix(suffix: str, allow_jpeg: bool = False) -> None:
    suffix = suffix.lower()
    if suffix in JPEG_SUFFIXES and not allow_jpeg:
        raise InputError(
            "JPEG output is refused: it has no 1-bit form, and its losses would blur the strokes. "
            "Use png, tif or pdf, or pass --whiten"
        )
    if suffix not in (".png", *JPEG_SUFFIXES, *DOCUMENT_WRITERS):
        raise InputError(f"Cannot write {suffix} files. Use png, tif or pdf")


def write_pages(targets: Sequence[Path], pages: Iterable[Page], record: str = "") -> None:
    """Writes all pages to one TIFF or PDF, or each to its own PNG or JPEG. If any page fails, no file appears.

    Boolean pages are written with 1 bit a pixel, and others with 8 a channel. `record` is ASCII.
    """
    suffix = targets[0].suffix.lower()
    check_output_suffix(suffix, allow_jpeg=True)
    if suffix in DOCUMENT_WRITERS:
        with atomic_file(targets[0]) as file:
            importlib.import_module(DOCUMENT_WRITERS[suffix]).write_pages(file, pages, record)
        return
    with contextlib.ExitStack() as drafts:
        for target, page in zip(targets, pages, strict=True):
            with drafts.enter_context(atomic_path(target)).open("wb") as file:
                (_write_png if suffix == ".png" else _write_jpeg)(file, page, record)


def _write_jpeg(file: BinaryIO, page: Page, record: str) -> None:
    if max(page.pixels.shape) > _LONGEST_JPEG_SIDE:
        raise InputError(f"JPEG cannot hold a side of over {_LONGEST_JPEG_SIDE} pixels; use png or tif")
    options = {"dpi": page.dpi} if page.dpi else {}
    Image.fromarray(page.pixels).save(file, "JPEG", quality=_JPEG_QUALITY, subsampling=0, comment=record, **options)


def _write_png(file: BinaryIO, page: Page, record: str) -> None:
    """Pillow spends most of its time packing bits and trying row filters, which gain nothing on a white page."""

    def chunk(kind: bytes, body: bytes) -> None:
        file.writelines((len(body).to_bytes(4), kind, body, zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)))

    pixels, is_bitonal = page.pixels, page.pixels.dtype == bool
    file.write(b"\x89PNG\r\n\x1a\n")
    chunk(b"IHDR", struct.pack(">2I5B", *pixels.shape[1::-1], 1 if is_bitonal else 8, 2 * (pixels.ndim == 3), 0, 0, 0))
    if page.dpi:
        chunk(b"pHYs", struct.pack(">2IB", *(round(value / 0.0254) for value in page.dpi), 1))
    if record:
        chunk(b"tEXt", f"{PNG_RECORD_KEY}\0{record}".encode("ascii"))
    packer = zlib.compressobj(_BITONAL_EFFORT if is_bitonal else _TONAL_EFFORT)
    for rows in bands(pixels.shape):
        band = np.packbits(pixels[rows], axis=1) if is_bitonal else pixels[rows].reshape(rows.stop - rows.start, -1)
        if body := packer.compress(np.pad(band, [(0, 0), (1, 0)]).tobytes()):  # a zero names each row's filter
            chunk(b"IDAT", body)
    chunk(b"IDAT", packer.flush())
    chunk(b"IEND", b"")
