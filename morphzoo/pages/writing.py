"""Writes pages, atomically, as PNG, TIFF or PDF."""

import contextlib
import importlib
from collections.abc import Iterable, Sequence
from pathlib import Path

from PIL import Image

from morphzoo.errors import InputError
from morphzoo.pages.atomic import atomic_file, atomic_path
from morphzoo.pages.page import Page

_DOCUMENT_WRITERS = {
    ".tif": "morphzoo.pages.tiff_writing",
    ".tiff": "morphzoo.pages.tiff_writing",
    ".pdf": "morphzoo.pages.pdf_writing",
}


def check_output_suffix(suffix: str) -> None:
    suffix = suffix.lower()
    if suffix in (".jpg", ".jpeg", ".jpe", ".jfif"):
        raise InputError(
            "JPEG output is refused: it has no 1-bit form, and its losses would blur the strokes. Use png, tif or pdf"
        )
    if suffix != ".png" and suffix not in _DOCUMENT_WRITERS:
        raise InputError(f"Cannot write {suffix} files. Use png, tif or pdf")


def write_pages(targets: Sequence[Path], pages: Iterable[Page]) -> None:
    """Writes all pages to one TIFF or PDF, or each to its own PNG. If any page fails, no file appears.

    Boolean pages are written with 1 bit a pixel, and grey ones with 8.
    """
    suffix = targets[0].suffix.lower()
    check_output_suffix(suffix)
    if suffix in _DOCUMENT_WRITERS:
        with atomic_file(targets[0]) as file:
            importlib.import_module(_DOCUMENT_WRITERS[suffix]).write_pages(file, pages)
        return
    with contextlib.ExitStack() as drafts:
        for target, page in zip(targets, pages, strict=True):
            options = {"dpi": page.dpi} if page.dpi else {}
            Image.fromarray(page.pixels).save(drafts.enter_context(atomic_path(target)), "PNG", **options)
