"""Writes PDF, each page as it comes, so that a long book takes no more memory than a leaf."""

import json
import math
import zlib
from collections.abc import Callable, Iterable
from typing import BinaryIO

import numpy as np

from morphzoo.errors import InputError
from morphzoo.pages.page import Page
from morphzoo.pages.pdf import layers
from morphzoo.pages.raster.jpeg_quality import LONGEST_SIDE
from morphzoo.pages.records import BLANK_HASH, PDF_HASH_KEY, PDF_KEY, Record
from morphzoo.pages.tiff.group4 import encode_group4

_DPI_IF_UNKNOWN = (300.0, 300.0)
_CATALOG, _PAGES, _INFO = 1, 2, 3
# The format's limits: of a page's sides in units, and of an offset in the table of objects.
_SHORTEST_SIDE, _LONGEST_SIDE, _MOST_BYTES = 3, 14400, 10**10 - 1


def write_pages(file: BinaryIO, pages: Iterable[Page], record: Callable[[], Record] | None = None) -> None:
    """Boolean pages as Group 4, others deflated or as JPEG. The same pages always give the same bytes."""
    offsets: dict[int, int] = {}

    def add(entries: str, stream: bytes | None = None, number: int | None = None) -> int:
        number = number or _INFO + 1 + len(offsets)
        offsets[number] = file.tell()
        if offsets[number] > _MOST_BYTES:
            raise InputError("a PDF cannot hold over 10 GB; write a TIFF, or fewer pages")
        if stream is None:
            file.write(f"{number} 0 obj\n<< {entries} >>\nendobj\n".encode())
        else:
            file.write(f"{number} 0 obj\n<< {entries} /Length {len(stream)} >>\nstream\n".encode())
            file.writelines((stream, b"\nendstream\nendobj\n"))
        return number

    file.write(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")
    sheets, spaces, version = [], {}, ""
    for page in pages:
        height, width = page.pixels.shape[:2]
        dpi = page.dpi or _DPI_IF_UNKNOWN
        points = width * 72 / dpi[0], height * 72 / dpi[1]
        unit = _user_unit(points)
        across, down = (f"{side / unit:.4f}" for side in points)
        if page.profile and page.profile not in spaces:
            spaces[page.profile] = f"[/ICCBased {add(f'/N {1 + 2 * (page.pixels.ndim == 3)}', page.profile)} 0 R]"
        images, drawing = _images(page, spaces[page.profile] if page.profile else None)
        names = " ".join(f"/{name} {add(*image)} 0 R" for name, image in images.items())
        content = add("", f"q {across} 0 0 {down} 0 0 cm {drawing} Q".encode())
        entries = f"/Type /Page /Parent {_PAGES} 0 R /MediaBox [0 0 {across} {down}] /Contents {content} 0 R"
        entries += "" if unit == 1 else f" /UserUnit {unit:f}"
        version = " /Version /1.6" if unit != 1 or page.profile else version
        sheets.append(add(f"{entries} /Resources << /XObject << {names} >> >>"))
    add(f"/Type /Pages /Count {len(sheets)} /Kids [{' '.join(f'{each} 0 R' for each in sheets)}]", number=_PAGES)
    add(f"/Type /Catalog /Pages {_PAGES} 0 R{version}", number=_CATALOG)
    add(f"{PDF_KEY} <{json.dumps(record()).encode().hex()}>" if record else "", number=_INFO)
    table, size = file.tell(), len(offsets) + 1
    rows = "".join(f"{offset:010d} 00000 n \n" for _, offset in sorted(offsets.items()))
    trailer = f"<< /Size {size} /Root {_CATALOG} 0 R /Info {_INFO} 0 R {PDF_HASH_KEY} /{BLANK_HASH} >>"
    file.write(f"xref\n0 {size}\n0000000000 65535 f \n{rows}trailer\n{trailer}\nstartxref\n{table}\n%%EOF\n".encode())


def _user_unit(points: tuple[float, float]) -> float:
    """The size of a unit in points that keeps a page's sides within the limits."""
    small_enough = 2.0 ** math.floor(math.log2(min(points) / _SHORTEST_SIDE))
    return float(max(min(small_enough, 1), 2.0 ** math.ceil(math.log2(max(points) / _LONGEST_SIDE))))


def _images(page: Page, space: str | None) -> tuple[dict[str, tuple[str, bytes]], str]:
    """The entries and the data of each image, and the operators that draw them in the unit square."""
    if not page.is_mixed or page.pixels.dtype == bool:
        return {"Scan": _image(page, space)}, "/Scan Do"
    mask, under = layers.split(page)
    if under is None:
        return _images(mask, None)
    picture, box = under
    left, top, width, height = np.add(box, (0.02, 0.02, -0.04, -0.04))  # viewers round outward
    rows, columns = mask.pixels.shape
    place = f"{width / columns:.8f} 0 0 {height / rows:.8f} {left / columns:.8f} {1 - (top + height) / rows:.8f}"
    entries, data = _image(mask, None)
    stencil = entries.replace("/ColorSpace /DeviceGray", "/ImageMask true"), data
    return {"Picture": _image(picture, space), "Scan": stencil}, f"q {place} cm /Picture Do Q 0 g /Scan Do"


def _image(page: Page, space: str | None) -> tuple[str, bytes]:
    height, width = page.pixels.shape[:2]
    space = space or ("/DeviceRGB" if page.pixels.ndim == 3 else "/DeviceGray")
    entries = f"/Type /XObject /Subtype /Image /Width {width} /Height {height} /ColorSpace {space}"
    if page.pixels.dtype != bool and page.jpeg_like and max(height, width) <= LONGEST_SIDE:
        return f"{entries} /BitsPerComponent 8 /Filter /DCTDecode", page.jpeg_like.encode(page.pixels)
    if page.pixels.dtype != bool:
        return f"{entries} /BitsPerComponent 8 /Filter /FlateDecode", zlib.compress(page.pixels.tobytes())
    group4 = f"/Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns {width} /Rows {height} >>"
    return f"{entries} /BitsPerComponent 1 {group4}", encode_group4(page.pixels)
