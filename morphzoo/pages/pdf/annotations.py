"""Sees to it that PDFium draws each annotation that a viewer shows.

An annotation without an appearance stream is drawn from its description. PDFium does that for only some types.
"""

import ctypes
from collections.abc import Iterator
from typing import Any

import pikepdf
import pypdfium2 as pdfium
from pikepdf import Name
from pypdfium2 import raw

from morphzoo.errors import InputError
from morphzoo.pages.pdf.content import Content, entry
from morphzoo.pages.pdf.geometry import EVERYWHERE, around
from morphzoo.pages.pdf.interpreting import content_of_form
from morphzoo.pages.pdf.opening import lock

_HIDDEN, _NOT_ON_SCREEN = 2, 32
_OUTLINED = (Name.Line, Name.PolyLine, Name.Polygon, Name.Link)
# Each viewer makes up a look of its own for these.
_UNDRAWN = (Name.FreeText, Name.Stamp, Name.Caret, Name.FileAttachment, Name.Sound, Name.Redact)
_COLOUR_OPERATORS = {1: "g", 3: "rg", 4: "k"}


def _shown(page: pikepdf.Page) -> Iterator[tuple[int, Any]]:
    for index, annotation in enumerate(page.obj.get("/Annots") or ()):
        if not isinstance(annotation, pikepdf.Dictionary) or int(annotation.get("/F", 0)) & (_HIDDEN | _NOT_ON_SCREEN):
            continue
        kind = annotation.get("/Subtype")
        if kind != Name.Popup and (kind != Name.Link or _has_appearance(annotation) or _border_width(annotation)):
            yield index, annotation


def annotations_of(document: pikepdf.Pdf, page: pikepdf.Page) -> Iterator[Content]:
    """The content of each annotation or form field that shows. Its images' places are not worked out."""
    for _, annotation in _shown(page):
        look = entry(annotation, "/AP", "/N")
        yield content_of_form(document, look) if isinstance(look, pikepdf.Stream) else Content(EVERYWHERE)


def add_appearances(page: pdfium.PdfPage, sheet: pikepdf.Page, number: int) -> None:
    """Gives lines, polygons and the borders of links theirs, in memory. Raises for what cannot be drawn truly."""
    for index, annotation in _shown(sheet):
        kind = annotation.get("/Subtype")
        if _has_appearance(annotation) or kind not in (*_OUTLINED, *_UNDRAWN):
            continue
        if kind in _UNDRAWN or _is_decorated(annotation):
            raise InputError(
                f"page {number} has a {str(kind)[1:]} annotation without an appearance stream, which its image would "
                "lack. Print the file to PDF from a viewer, or write a PDF, which keeps its annotations"
            )
        content = ctypes.create_string_buffer(f"{_outline(annotation)}\0".encode("utf-16-le"))
        with lock:
            handle = raw.FPDFPage_GetAnnot(page, index)
            is_set = raw.FPDFAnnot_SetAP(handle, 0, ctypes.cast(content, raw.FPDF_WIDESTRING))
            raw.FPDFPage_CloseAnnot(handle)
        if not is_set and kind != Name.Link:
            raise InputError(f"page {number} has a {str(kind)[1:]} annotation that has no area, and cannot be drawn")


def _has_appearance(annotation: Any) -> bool:
    return isinstance(entry(annotation, "/AP", "/N"), pikepdf.Stream | pikepdf.Dictionary)


def _is_decorated(annotation: Any) -> bool:
    """With arrowheads, leader lines, a caption, curves or a cloudy border."""
    has_endings = any(each != Name("/None") for each in annotation.get("/LE", ()))
    return has_endings or entry(annotation, "/BE", "/S") == Name.C or any(map(annotation.get, ("/LL", "/Cap", "/Path")))


def _border_width(annotation: Any) -> float:
    if "/BS" in annotation:
        return float(annotation.BS.get("/W", 1))
    border = annotation.get("/Border")
    # Viewers differ on a link that states no border, and most draw none.
    return float(border[2]) if border is not None and len(border) > 2 else float(annotation.Subtype != Name.Link)


def _outline(annotation: Any) -> str:
    """Its content stream, in the page's coordinates."""

    def colour(key: str, default: list[int]) -> str:
        values = [str(float(each)) for each in annotation.get(key, default)]
        return f"{' '.join(values)} {_COLOUR_OPERATORS[len(values)]}" if len(values) in _COLOUR_OPERATORS else ""

    kind, width = annotation.Subtype, _border_width(annotation)
    numbers = [float(each) for each in annotation.get("/L" if kind == Name.Line else "/Vertices", ())]
    if kind == Name.Link:
        left, bottom, right, top = around([float(each) for each in annotation.get("/Rect", ())])
        left, bottom, right, top = left + width / 2, bottom + width / 2, right - width / 2, top - width / 2
        numbers = [left, bottom, right, bottom]
        numbers += [] if entry(annotation, "/BS", "/S") == Name.U else [right, top, left, top, left, bottom]
    points = zip(numbers[::2], numbers[1::2], strict=False)
    path = " ".join(f"{x:f} {y:f} {'l' if index else 'm'}" for index, (x, y) in enumerate(points))
    fill = colour("/IC", []) if kind == Name.Polygon else ""
    stroke = colour("/C", [0]).upper() if width else ""
    dashes = entry(annotation, "/BS", "/D") or [3] if entry(annotation, "/BS", "/S") == Name.D else []
    paint = ("b" if stroke else "f") if fill else ("s" if kind == Name.Polygon else "S") if stroke else "n"
    opacity = "/GS gs" if float(annotation.get("/CA", 1)) < 1 else ""  # PDFium supplies that state
    return f"{opacity} {fill} {stroke} {width:f} w [{' '.join(map(str, dashes))}] 0 d {path} {paint}"
