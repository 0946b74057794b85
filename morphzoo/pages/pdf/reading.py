"""Reads PDF pages at the resolution of the finest thing on them."""

import contextlib
import io
import mmap
import re
import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import pikepdf
import pypdfium2 as pdfium
from pypdfium2 import raw

from morphzoo.errors import InputError, one_line
from morphzoo.pages.formats import PDF_HEADER_REACH
from morphzoo.pages.page import Page
from morphzoo.pages.pdf.content import content_of, entry
from morphzoo.pages.pdf.damage import check_image, codec_of
from morphzoo.pages.pdf.layout import Layout, is_scan, layout_of
from morphzoo.pages.pixels import as_pixels

_CLOCKWISE_TO_EXIF = {90: 6, 180: 3, 270: 8}
_TAIL = 1024  # PDFium and qpdf look no further than this for a file's start and end

_lock = threading.RLock()  # PDFium is not thread-safe, even across documents


def count_pages(path: Path) -> int:
    with opened(path) as document:
        return len(document.pages)


def read_pages(path: Path, max_pixels: int, scans_only: bool = False) -> Iterator[Page]:
    """With `scans_only`, just what `pdf_replacing` will replace: the scanned pages, without their annotations."""
    with opened(path) as document, _opened_to_draw(path) as drawn:
        sheets = list(enumerate(document.pages))
        with _lock:
            if len(drawn) != len(sheets) or not sheets:
                raise OSError("some of its pages are missing")
        if scans_only:
            sheets = [(index, sheet) for index, sheet in sheets if is_scan(content_of(sheet))]
        layouts = [layout_of(sheet, max_pixels, annotations=not scans_only) for _, sheet in sheets]
        for (index, sheet), layout in zip(sheets, layouts, strict=True):
            try:
                doubt, is_jbig2 = _check(document, sheet)
                page = _draw(drawn, index, layout, not scans_only, is_jbig2)
            except (OSError, RuntimeError, pikepdf.PdfError) as error:
                raise OSError(f"page {index + 1}: {one_line(error)}") from error
            yield replace(page, doubt=doubt, number=index + 1)


def _check(document: pikepdf.Pdf, sheet: pikepdf.Page) -> tuple[str | None, bool]:
    """Any doubt about the page's images, and whether one is JBIG2."""
    document.get_warnings()
    images = content_of(sheet).images
    if "/Contents" not in sheet.obj and entry(sheet.obj, "/Resources", "/XObject"):
        raise OSError("its content is missing")
    if any(re.search("decod|inflate", warning) for warning in map(str, document.get_warnings())):
        raise OSError("its content cannot be unpacked")
    distinct = {image.image.objgen if image.inline_data is None else id(image): image for image in images}.values()
    doubts = [check_image(image) for image in distinct]
    return next(filter(None, doubts), None), any(codec_of(image) == "/JBIG2Decode" for image in distinct)


@contextlib.contextmanager
def _unwrapped(path: Path) -> Iterator[BinaryIO]:
    """The file, without any long run of other bytes before or after the PDF."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        start, last = content.find(b"%PDF-", 0, PDF_HEADER_REACH), content.rfind(b"startxref")
        end = re.compile(rb"startxref\s+\d+\s+(%%EOF\s?)?").match(content, max(last, 0))
        # Both libraries mend a cut-off file by leaving out what is missing.
        if not end or re.compile(rb"\s\d+ \d+ obj\b").search(content, end.end() - 1):
            raise OSError("its end is missing")
        is_plain = start < _TAIL / 2 and len(content) - end.end() < _TAIL / 2
        yield file if is_plain else io.BytesIO(content[start : end.end()])


@contextlib.contextmanager
def opened(path: Path) -> Iterator[pikepdf.Pdf]:
    try:
        with _unwrapped(path) as file, pikepdf.open(file) as document:
            yield document
    except pikepdf.PasswordError as error:
        raise InputError("the PDF needs a password") from error


@contextlib.contextmanager
def _opened_to_draw(path: Path) -> Iterator[pdfium.PdfDocument]:
    with _unwrapped(path) as file:
        with _lock:
            document = pdfium.PdfDocument(file)
        try:
            with _lock:
                # Not `init_forms`, which passes over fields that no form lists.
                config = raw.FPDF_FORMFILLINFO(version=2)
                document.formenv = pdfium.PdfFormEnv(raw.FPDFDOC_InitFormFillEnvironment(document, config), config)
            yield document
        finally:
            with _lock:
                document.close()


def _draw(document: pdfium.PdfDocument, index: int, layout: Layout, annotations: bool, is_jbig2: bool) -> Page:
    with _lock, contextlib.closing(document[index]) as page:
        images = list(page.get_objects(filter=[raw.FPDF_PAGEOBJ_IMAGE])) if layout.bare or is_jbig2 else []
        for image in images if is_jbig2 else ():
            _pixels_of(image.get_bitmap(render=False))  # there is no other decoder to test it with
        rotation = page.get_rotation()
        if layout.bare and images:
            # Rendering the page would resample the scan whenever its size in points is not a round number.
            images[-1].set_matrix(pdfium.PdfMatrix(layout.width, 0, 0, layout.height, 0, 0))
            bitmap = images[-1].get_bitmap(render=True, scale_to_original=False)
        else:
            bitmap = pdfium.PdfBitmap.new_native(layout.width, layout.height, raw.FPDFBitmap_BGR)
            bitmap.fill_rect((255, 255, 255, 255), 0, 0, layout.width, layout.height)
            # With the page's rotation undone, as for a bare one.
            place = (0, 0, layout.width, layout.height, -rotation // 90 % 4, raw.FPDF_ANNOT if annotations else 0)
            raw.FPDF_RenderPageBitmap(bitmap, page, *place)
            if annotations:
                raw.FPDF_FFLDraw(document.formenv, bitmap, page, *place)
        pixels = _pixels_of(bitmap)
    dpi = round(layout.width / layout.inches[0], 3), round(layout.height / layout.inches[1], 3)
    return Page(pixels, dpi).upright(_CLOCKWISE_TO_EXIF.get(rotation))


def _pixels_of(bitmap: Any) -> Any:
    bitmap.warn_on_close = False  # its pixels are copied, and it must be freed under the lock
    with contextlib.closing(bitmap):
        return as_pixels(bitmap.to_numpy())[..., ::-1].copy()
