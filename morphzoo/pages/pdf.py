"""Reads PDF pages at the resolution at which they were scanned."""

import contextlib
import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pypdfium2 as pdfium
from pypdfium2 import raw

from morphzoo.errors import InputError
from morphzoo.pages.page import Page, check_size
from morphzoo.pages.pixels import as_pixels

_POINTS_PER_INCH = 72
_DPI_WITHOUT_SCAN = 300
_SCAN_SHARE = 0.1  # of the page; a smaller image is a logo or a stamp, and sets no resolution
_CLOCKWISE_TO_EXIF = {90: 6, 180: 3, 270: 8}

_lock = threading.RLock()  # PDFium is not thread-safe, even across documents


@dataclass(frozen=True)
class _Layout:
    """The size in pixels at which to read a page; `bare` if it is one image that fills it, and nothing else."""

    width: int
    height: int
    bare: bool


def count_pages(path: Path) -> int:
    with _opened(path) as document, _lock:
        return len(document)


def read_pages(path: Path, max_pixels: int) -> Iterator[Page]:
    with _opened(path) as document:
        with _lock:
            layouts = [_measure(document, index, max_pixels) for index in range(len(document))]
        for index, layout in enumerate(layouts):
            yield _read(document, index, layout)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[pdfium.PdfDocument]:
    with path.open("rb") as file:
        # PDFium mends a cut-off file by leaving out what is missing.
        file.seek(max(path.stat().st_size - 4096, 0))
        if b"%%EOF" not in file.read():
            raise OSError("its end is missing")
        try:
            with _lock:
                document = pdfium.PdfDocument(file)
        except pdfium.PdfiumError as error:
            if error.err_code == raw.FPDF_ERR_PASSWORD:
                raise InputError("the PDF needs a password") from error
            raise
        try:
            yield document
        finally:
            with _lock:
                document.close()


def _measure(document: pdfium.PdfDocument, index: int, max_pixels: int) -> _Layout:
    with contextlib.closing(document[index]) as page:
        left, bottom, right, top = page.get_bbox()
        visible = [item for item in page.get_objects() if not _is_hidden_text(item)]
        images = [item for item in visible if isinstance(item, pdfium.PdfImage)]
        scales = []
        for image in images:
            width, height = image.get_px_size()
            check_size(width, height, max_pixels)
            area = _area_on_page(image)
            if area > _SCAN_SHARE * (right - left) * (top - bottom):
                scales.append(math.sqrt(width * height / area))
        if len(visible) == len(images) == 1 and not raw.FPDFPage_GetAnnotCount(page):
            filling = (right - left, 0, 0, top - bottom, left, bottom)
            if np.allclose(images[0].get_matrix().get(), filling, atol=0.05):
                return _Layout(width, height, bare=True)
        scale = max(scales, default=_DPI_WITHOUT_SCAN / _POINTS_PER_INCH)
        width, height = (max(round(side * scale), 1) for side in page.get_size())
        check_size(width, height, max_pixels)
        return _Layout(width, height, bare=False)


def _is_hidden_text(item: pdfium.PdfObject) -> bool:
    """Such as the text layer that OCR adds."""
    is_text = item.type == raw.FPDF_PAGEOBJ_TEXT
    return bool(is_text and raw.FPDFTextObj_GetTextRenderMode(item) == raw.FPDF_TEXTRENDERMODE_INVISIBLE)


def _area_on_page(item: pdfium.PdfObject) -> float:
    matrix = item.get_matrix()
    area = abs(matrix.a * matrix.d - matrix.b * matrix.c)
    return float(area if item.container is None else area * _area_on_page(item.container))


def _read(document: pdfium.PdfDocument, index: int, layout: _Layout) -> Page:
    with _lock, contextlib.closing(document[index]) as page:
        if layout.bare:
            # Rendering the page would resample the scan whenever its size in points is not a round number.
            (image,) = page.get_objects(filter=[raw.FPDF_PAGEOBJ_IMAGE])
            image.set_matrix(pdfium.PdfMatrix(layout.width, 0, 0, layout.height, 0, 0))
            bitmap = image.get_bitmap(render=True, scale_to_original=False)
        else:
            bitmap = pdfium.PdfBitmap.new_native(layout.width, layout.height, raw.FPDFBitmap_BGR)
            bitmap.fill_rect((255, 255, 255, 255), 0, 0, layout.width, layout.height)
            raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, layout.width, layout.height, 0, raw.FPDF_ANNOT)
        bitmap.warn_on_close = False  # its pixels are copied, and it must be freed under the lock
        with contextlib.closing(bitmap):
            pixels = as_pixels(bitmap.to_numpy())[..., ::-1].copy()
        pixels = Page(pixels).upright(_CLOCKWISE_TO_EXIF.get(page.get_rotation()) if layout.bare else None).pixels
        across, down = (side / _POINTS_PER_INCH for side in page.get_size())
        return Page(pixels, (round(pixels.shape[1] / across, 3), round(pixels.shape[0] / down, 3)))
