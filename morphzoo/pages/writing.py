"""Writes pages as PNG, TIFF, PDF or JPEG, each file with a record of what made it."""

import importlib
from collections.abc import Callable, Iterable
from pathlib import Path

from morphzoo.errors import InputError
from morphzoo.pages.atomic import atomic_path
from morphzoo.pages.page import Page
from morphzoo.pages.raster.writing import write_jpeg, write_png
from morphzoo.pages.records import Record, fill_in_hash, with_blank_hash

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
        raise InputError(f"Cannot write {suffix} files. Use png, tif or pdf, or with --whiten also jpg")


def write_file(path: Path, suffix: str, pages: Iterable[Page], record: Callable[[], Record] | None = None) -> None:
    """Writes all pages as a TIFF or PDF, or the only one as a PNG or JPEG. `record` is asked once they have come.

    Boolean pages are written with 1 bit a pixel, and others with 8 a channel.
    """
    suffix = suffix.lower()
    with path.open("wb") as file:
        if suffix in DOCUMENT_WRITERS:
            importlib.import_module(DOCUMENT_WRITERS[suffix]).write_pages(file, pages, record)
        else:
            (page,) = pages
            (write_png if suffix == ".png" else write_jpeg)(file, page, with_blank_hash(record()) if record else "")
    if record:
        fill_in_hash(path)


def write_page(target: Path, page: Page) -> None:
    with atomic_path(target) as draft:
        write_file(draft, target.suffix, [page])
