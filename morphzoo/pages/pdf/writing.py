"""Writes PDF, one image to a page, and each page as it comes, so that a long book takes no more memory than a leaf."""

import zlib
from collections.abc import Iterable
from typing import BinaryIO

from morphzoo.pages.page import Page
from morphzoo.pages.raster.jpeg_quality import LONGEST_SIDE
from morphzoo.pages.tiff.group4 import encode_group4

RECORD_KEY = "/Morphzoo"

_DPI_IF_UNKNOWN = (300.0, 300.0)
_CATALOG, _PAGES, _INFO = 1, 2, 3


def write_pages(file: BinaryIO, pages: Iterable[Page], record: str = "") -> None:
    """Boolean pages as Group 4, others deflated or as JPEG. The same pages always give the same bytes."""
    offsets: dict[int, int] = {}

    def add(entries: str, stream: bytes | None = None, number: int | None = None) -> int:
        number = number or _INFO + 1 + len(offsets)
        offsets[number] = file.tell()
        if stream is None:
            file.write(f"{number} 0 obj\n<< {entries} >>\nendobj\n".encode())
        else:
            file.write(f"{number} 0 obj\n<< {entries} /Length {len(stream)} >>\nstream\n".encode())
            file.writelines((stream, b"\nendstream\nendobj\n"))
        return number

    file.write(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")
    sheets = []
    for page in pages:
        height, width = page.pixels.shape[:2]
        dpi = page.dpi or _DPI_IF_UNKNOWN
        across, down = f"{width * 72 / dpi[0]:.4f}", f"{height * 72 / dpi[1]:.4f}"
        image, content = add(*_image(page)), add("", f"q {across} 0 0 {down} 0 0 cm /Scan Do Q".encode())
        entries = f"/Type /Page /Parent {_PAGES} 0 R /MediaBox [0 0 {across} {down}] /Contents {content} 0 R"
        sheets.append(add(f"{entries} /Resources << /XObject << /Scan {image} 0 R >> >>"))
    add(f"/Type /Pages /Count {len(sheets)} /Kids [{' '.join(f'{each} 0 R' for each in sheets)}]", number=_PAGES)
    add(f"/Type /Catalog /Pages {_PAGES} 0 R", number=_CATALOG)
    add(f"{RECORD_KEY} <{record.encode('ascii').hex()}>", number=_INFO)
    table, size = file.tell(), len(offsets) + 1
    rows = "".join(f"{offset:010d} 00000 n \n" for _, offset in sorted(offsets.items()))
    trailer = f"<< /Size {size} /Root {_CATALOG} 0 R /Info {_INFO} 0 R >>"
    file.write(f"xref\n0 {size}\n0000000000 65535 f \n{rows}trailer\n{trailer}\nstartxref\n{table}\n%%EOF\n".encode())


def _image(page: Page) -> tuple[str, bytes]:
    height, width = page.pixels.shape[:2]
    space = "/DeviceRGB" if page.pixels.ndim == 3 else "/DeviceGray"
    entries = f"/Type /XObject /Subtype /Image /Width {width} /Height {height} /ColorSpace {space}"
    if page.pixels.dtype != bool and page.jpeg_like and max(height, width) <= LONGEST_SIDE:
        return f"{entries} /BitsPerComponent 8 /Filter /DCTDecode", page.jpeg_like.encode(page.pixels)
    if page.pixels.dtype != bool:
        return f"{entries} /BitsPerComponent 8 /Filter /FlateDecode", zlib.compress(page.pixels.tobytes())
    group4 = f"/Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns {width} /Rows {height} >>"
    return f"{entries} /BitsPerComponent 1 {group4}", encode_group4(page.pixels)
