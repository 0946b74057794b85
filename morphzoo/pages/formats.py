"""Tells file formats apart by their first bytes."""

import re
from pathlib import Path

from morphzoo.errors import InputError, MissingFileError, one_line

_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "JPEG 2000": rb"\0\0\0\x0cjP  \r\n\x87\n|\xff\x4f\xff\x51",
    "BMP": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "WebP": rb"RIFF.{4}WEBP",
    "PNM": rb"P[1-6fF]\s+(#[^\n]*\n\s*)*(\d+\s+\d|#[^\n]*\Z)",
    "PDF": rb"(\xef\xbb\xbf)?\s*%PDF-",
}

# A file with one of these endings was meant as a page, so it is reported, not passed over, when it cannot be read.
PAGE_SUFFIXES = frozenset(
    ".png .jpg .jpeg .jpe .jfif .tif .tiff .btf .jp2 .j2k .jpx .jpf .bmp .webp .pnm .pbm .pgm .ppm .pdf "
    ".gif .heic .avif .jxl .djvu".split()
)


def detect_format(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a regular file")
        with path.open("rb") as file:
            head = file.read(1024)
    except FileNotFoundError as error:
        raise MissingFileError(f"{path}: no such file") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({one_line(error)})") from error
    if not head:
        raise InputError(f"{path}: the file is empty")
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return name
    raise InputError(f"{path}: not an image in a known format ({', '.join(_SIGNATURES)})")
