"""Gets the pixels of a PDF page from PDFium: by rendering it, or from its image where a rendering agrees."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import pikepdf
import pypdfium2 as pdfium
from pikepdf import Matrix
from pypdfium2 import raw

from morphzoo.pages.page import Page, exif_orientation
from morphzoo.pages.pdf.content import Content, Placed
from morphzoo.pages.pdf.damage import codec_of
from morphzoo.pages.pdf.geometry import upright_placement
from morphzoo.pages.pdf.layout import Layout, inches_a_unit
from morphzoo.pages.pdf.opening import lock
from morphzoo.pages.pdf.thumbnails import Bounds, placed_in
from morphzoo.pages.pixels import as_pixels, to_grey

_CLOCKWISE_TO_EXIF = {90: 6, 180: 3, 270: 8}
_THUMBNAIL_SIDES = (48, 400)
_REDUCTION = 4  # at least; with less, a thumbnail would show how each program resamples


@dataclass(frozen=True)
class OwnPixels:
    """An image's own pixels, as they are stored. `orientation` would turn them to lie as they show."""

    page: Page
    orientation: int
    matrix: Matrix  # from the stored image's unit square into that of the upright page
    thumbnail: np.ndarray


class Drawing:
    """One page, while it is open in PDFium. That decodes each image once, however often it is drawn."""

    def __init__(self, page: pdfium.PdfPage, sheet: pikepdf.Page, content: Content) -> None:
        self._page, self._sheet = page, sheet
        with lock:
            if any(codec_of(image) == "/JBIG2Decode" for image in content.images):
                for image in self._images():
                    _pixels_of(image.get_bitmap(render=False))  # there is no other decoder to test it with
            sides = np.array(page.get_size())
        spans = (
            max(np.multiply(each.density, np.subtract(content.box[2:], content.box[:2]))) for each in content.images
        )
        longest = np.clip(max(spans, default=0) / _REDUCTION, *_THUMBNAIL_SIDES)
        self._small = tuple(np.maximum(np.rint(sides * longest / sides.max()), 1).astype(int).tolist()[::-1])
        self._thumbnail: np.ndarray | None = None

    def thumbnail(self) -> np.ndarray:
        if self._thumbnail is None:
            self._thumbnail = thumbnail_of(self._page, self._small)
        return self._thumbnail

    def whole(self, content: Content, layout: Layout, form: Any = None) -> Page:
        """All that the page shows. With the document's `form`, its annotations too."""
        dpi = round(layout.width / layout.inches[0], 3), round(layout.height / layout.inches[1], 3)
        with lock:
            rotation = self._page.get_rotation()
        # Rendering would resample the scan whenever its size in points is not a round number.
        if layout.bare and (own := self.own_pixels(content.images[0])):
            pixels = own.page.pixels
        else:
            pixels = _rendered(self._page, layout.width, layout.height, -rotation // 90 % 4, form)
        return Page(pixels, dpi).upright(_CLOCKWISE_TO_EXIF.get(rotation))

    def own_pixels(self, placed: Placed, may_be_stamped: bool = False) -> OwnPixels | None:
        """None unless the page shows just these pixels; with `may_be_stamped`, perhaps under darker marks."""
        with lock:
            images = [image for image in self._images() if image.get_px_size() == placed.size]
            if len(images) > 1:
                data = placed.data()
                images = [image for image in images if bytes(image.get_data()) == data]
            if not images:
                return None
            place = images[0].get_matrix()
            images[0].set_matrix(pdfium.PdfMatrix(placed.size[0], 0, 0, placed.size[1], 0, 0))
            pixels = _pixels_of(images[0].get_bitmap(render=True, scale_to_original=False))
            images[0].set_matrix(place)
        matrix = placed.matrix @ upright_placement(self._sheet).inverse()
        expected = placed_in(self._small, pixels, matrix)
        if not Bounds(expected, expected).admit(self.thumbnail(), darker_too=may_be_stamped):
            return None
        lengths = np.hypot(*np.reshape(placed.matrix.shorthand[:4], (2, 2)).T) * inches_a_unit(self._sheet)
        across, down = (np.array(placed.size) / lengths).tolist()
        return OwnPixels(Page(pixels, (across, down)), _orientation(matrix), matrix, expected)

    def _images(self) -> list[Any]:
        return list(self._page.get_objects(filter=[raw.FPDF_PAGEOBJ_IMAGE]))


@contextlib.contextmanager
def page_of(document: pdfium.PdfDocument, index: int) -> Iterator[pdfium.PdfPage]:
    with lock:
        page = document[index]
    try:
        yield page
    finally:
        with lock:
            page.close()


def thumbnail_of(page: pdfium.PdfPage, shape: tuple[int, ...]) -> np.ndarray:
    return to_grey(_rendered(page, shape[1], shape[0], 0, None))


def _orientation(matrix: Matrix) -> int:
    a, b, c, d, _, _ = matrix.shorthand
    swap = abs(b * c) > abs(a * d)
    rows, columns = (-b, -c) if swap else (d, a)
    return exif_orientation(swap, 1 if rows > 0 else -1, 1 if columns > 0 else -1)


def _rendered(page: pdfium.PdfPage, width: int, height: int, turns: int, form: Any) -> np.ndarray:
    with lock:
        bitmap = pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        place = (0, 0, width, height, turns, raw.FPDF_ANNOT if form else 0)
        raw.FPDF_RenderPageBitmap(bitmap, page, *place)
        if form:
            raw.FPDF_FFLDraw(form, bitmap, page, *place)
        return _pixels_of(bitmap)


def _pixels_of(bitmap: Any) -> np.ndarray:
    bitmap.warn_on_close = False  # its pixels are copied, and it must be freed under the lock
    with contextlib.closing(bitmap):
        stored = bitmap.to_numpy()
        if stored.ndim == 3 and stored.shape[2] == 4 and stored[..., 3].min() == 255:
            return cv2.cvtColor(stored, cv2.COLOR_BGRA2RGB)  # far faster than laying it over white
        return as_pixels(stored)[..., ::-1].copy()
