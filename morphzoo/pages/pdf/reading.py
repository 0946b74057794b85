"""Reads PDF pages at the resolution of the finest thing on them."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pikepdf
import pypdfium2 as pdfium

from morphzoo.errors import one_line
from morphzoo.pages.page import Page
from morphzoo.pages.pdf.annotations import add_appearances, annotations_of
from morphzoo.pages.pdf.content import Content
from morphzoo.pages.pdf.damage import check_images
from morphzoo.pages.pdf.drawing import Drawing, page_of
from morphzoo.pages.pdf.interpreting import content_of
from morphzoo.pages.pdf.layout import layout_of
from morphzoo.pages.pdf.opening import lock, opened, opened_to_draw


def count_pages(path: Path) -> int:
    with opened(path) as document:
        return len(document.pages)


def read_pages(path: Path, max_pixels: int) -> Iterator[Page]:
    with opened(path) as document, opened_to_draw(path) as drawn:
        sheets = sheets_of(document, drawn)
        # All are laid out first, so that one which is too large stops the work before it begins.
        layouts = [layout_of(*each, max_pixels, any(annotations_of(document, each[0]))) for each in sheets]
        for index, ((sheet, content), layout) in enumerate(zip(sheets, layouts, strict=True)):
            with naming_page(index):
                flaw = check_images(content, max_pixels)
                with page_of(drawn, index) as opened_page:
                    add_appearances(opened_page, sheet, index + 1)
                    page = Drawing(opened_page, sheet, content).whole(content, layout, drawn.formenv)
            yield replace(page, flaw=flaw)


def sheets_of(document: pikepdf.Pdf, drawn: pdfium.PdfDocument) -> list[tuple[pikepdf.Page, Content]]:
    """Each page, with the one reading of its content."""
    pages, sheets = list(document.pages), []
    with lock:
        if len(drawn) != len(pages) or not pages:
            raise OSError("some of its pages are missing")
    for index, page in enumerate(pages):
        with naming_page(index):
            sheets.append((page, content_of(document, page)))
    return sheets


@contextlib.contextmanager
def naming_page(index: int) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, pikepdf.PdfError) as error:
        raise OSError(f"page {index + 1}: {one_line(error)}") from error
