"""Writes PDF, one image to a page."""

import io
import zlib
from collections.abc import Iterable
from typing import BinaryIO

import pikepdf
from pikepdf import Dictionary, Name

from morphzoo.pages.group4 import encode_group4
from morphzoo.pages.page import Page

_DPI_IF_UNKNOWN = (300.0, 300.0)


def write_pages(file: BinaryIO, pages: Iterable[Page]) -> None:
    """Boolean pages as Group 4, grey ones deflated. The same pages always give the same bytes."""
    with pikepdf.new() as document:
        for page in pages:
            height, width = page.pixels.shape
            dpi = page.dpi or _DPI_IF_UNKNOWN
            across, down = round(width * 72 / dpi[0], 4), round(height * 72 / dpi[1], 4)
            sheet = Dictionary(
                Type=Name.Page,
                MediaBox=[0, 0, across, down],
                Resources=Dictionary(XObject=Dictionary(Scan=_image(document, page))),
                Contents=document.make_stream(f"q {across:.4f} 0 0 {down:.4f} 0 0 cm /Scan Do Q".encode()),
            )
            document.pages.append(pikepdf.Page(document.make_indirect(sheet)))
        buffer = io.BytesIO()  # a failed write inside qpdf would end the process
        document.save(buffer, deterministic_id=True)
    file.write(buffer.getbuffer())


def _image(document: pikepdf.Pdf, page: Page) -> pikepdf.Object:
    height, width = page.pixels.shape
    entries = {"Type": Name.XObject, "Subtype": Name.Image, "Width": width, "Height": height}
    entries["ColorSpace"] = Name.DeviceGray
    if page.pixels.dtype != bool:
        deflated = zlib.compress(page.pixels.tobytes())
        return document.make_stream(deflated, BitsPerComponent=8, Filter=Name.FlateDecode, **entries)
    group4 = {"Filter": Name.CCITTFaxDecode, "DecodeParms": Dictionary(K=-1, Columns=width, Rows=height)}
    return document.make_stream(encode_group4(page.pixels), BitsPerComponent=1, **group4, **entries)
