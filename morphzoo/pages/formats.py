"""Tells file formats apart by their first bytes."""

import re
from pathlib import Path

from morphzoo.errors import InputError, MissingFileError, one_line

_SIGNATURES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"(II[*+]\0|MM\0[*+])(?!.{4}CR\x02)",
    "JPEG 2000": rb"\0\0\0\x0cjP  \r\n\x87\n|\xff\x4f\xff\x51",
    "BMP": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "WebP": rb"RIFF.{4}WEBP",
    "GIF": rb"GIF8[79]a",
    "AVIF": rb".{4}ftyp(avi[fs]|m[is]f1.{4}(.{4}){0,4}avif)",
    "HEIC": rb".{4}ftyp(he[iv][cxms]|m[is]f1)",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n",
    "PNM": rb"P[1-6fF]\s+(#[^\n]*\n\s*)*(\d+\s+\d|#[^\n]*\Z)",
    "PDF": rb"(\xef\xbb\xbf)?\s*%PDF-",
}

# Images that are not read, with their endings, and their signatures where those can be trusted.
_UNREAD = {
    "DjVu": (".djvu .djv", rb"AT&TFORM"),
    "Photoshop": (".psd .psb", rb"8BPS\0"),
    "PCX": (".pcx .dcx", rb"\x0a[\0\x02-\x05]\x01[\x01\x02\x04\x08]|\xb1\x68\xde\x3a"),
    "Targa": (".tga", None),
    "PAM": (".pam", rb"P7\n"),
    "JBIG": (".jb2 .jbig2 .jbg .jbig", rb"\x97JB2\r\n"),
    "JPEG XR": (".jxr .wdp .hdp", rb"II\xbc"),
    "PostScript": (".ps .eps", rb"%!PS"),
    "SVG": (".svg .svgz", None),
    "GIMP": (".xcf", rb"gimp xcf"),
    "OpenEXR": (".exr", rb"v/1\x01"),
    "QOI": (".qoi", rb"qoif"),
    "SGI": (".sgi .rgb", None),
    "Sun raster": (".ras", rb"\x59\xa6\x6a\x95"),
    "X bitmap": (".xbm .xpm .xwd", None),
    "FITS": (".fits .fit", rb"SIMPLE  ="),
    "DICOM": (".dcm", rb".{128}DICM"),
    "MrSID": (".sid", None),
    "camera raw": (".cr2 .cr3 .crw .raf .orf .rw2 .x3f", rb"II\*\0.{4}CR\x02|FUJIFILMCCD|.{4}ftypcrx"),
}

# A file with one of these endings was meant as a page, so it fails, and is not passed over, when it cannot be read.
PAGE_SUFFIXES = frozenset(
    ".png .jpg .jpeg .jpe .jfif .tif .tiff .btf .jp2 .j2k .jpx .jpf .bmp .webp .pnm .pbm .pgm .ppm .pdf "
    ".gif .heic .heif .avif .jxl .djvu".split()
)

PDF_HEADER_REACH = 1 << 20  # mail headers and print jobs put bytes before a PDF


def detect_format(path: Path, wrapped_pdf: bool = True) -> str:
    """With `wrapped_pdf`, a PDF may start some way into the file."""
    head = _head(path, 1024)
    if not head:
        raise InputError(f"{path}: the file is empty")
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return name
    if name_of_unread := unread_format(path):
        raise InputError(f"{path}: {name_of_unread} images are not read; convert it to TIFF, PNG or PDF")
    if wrapped_pdf and not head.startswith(b"PK") and re.search(rb"%PDF-\d", _head(path, PDF_HEADER_REACH)):
        return "PDF"
    raise InputError(f"{path}: not an image in a known format ({', '.join(_SIGNATURES)})")


def unread_format(path: Path) -> str | None:
    """The name of the file's format, if it is an image of a kind that is not read."""
    head = _head(path, 1024)
    for name, (endings, signature) in _UNREAD.items():
        if path.suffix.lower() in endings.split() or (signature and re.match(signature, head, re.DOTALL)):
            return name
    return None


def _head(path: Path, size: int) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a regular file")
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError as error:
        raise MissingFileError(f"{path}: no such file") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({one_line(error)})") from error
