"""Writes pages, atomically, as PNG, TIFF, PDF or JPEG, each with a record of what made it."""

import contextlib
import importlib
from collections.abc import Iterable, Sequence
from pathlib import Path

from morphzoo.errors import InputError
from morphzoo.pages.atomic import atomic_file, atomic_path
from morphzoo.pages.page import Page
from morphzoo.pages.raster.writing import write_jpeg, write_png

JPEG_SUFFIXES = (".jpg", ".jpeg", ".jpe", ".jfif")
DOCUMENT_WRITERS = {
    ".tif": "morphzoo.pages.tiff.writing",
    ".tiff": "morphzoo.pages.tiff.writing",
    ".pdf": "morphzoo.pages.pdf.writing",
}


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
                (write_png if suffix == ".png" else write_jpeg)(file, page, record)
