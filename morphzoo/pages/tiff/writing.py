"""Writes TIFF, one strip to a page, and BigTIFF where that would pass 4 GB.

tifffile does not write Group 4, and both it and Pillow must know beforehand whether the file will be big. Here the tags
follow all the pixels, so the form and the record can be settled last.
"""

import struct
import zlib
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import BinaryIO

from PIL import TiffImagePlugin as tiff

from morphzoo.pages.page import Page
from morphzoo.pages.records import Record, with_blank_hash
from morphzoo.pages.tiff.group4 import encode_group4

# For each tag: its type, and its numbers or bytes.
Tags = dict[int, tuple[int, list[int] | bytes]]

_ASCII, _SHORT, _LONG, _RATIONAL, _UNDEFINED, _LONG8 = 2, 3, 4, 5, 7, 16
_LETTERS = {_SHORT: "H", _LONG: "I", _RATIONAL: "I", _LONG8: "Q"}
_GROUP_4, _DEFLATE = 4, 8
_MIN_IS_WHITE, _MIN_IS_BLACK, _RGB = 0, 1, 2
_NO_UNIT, _INCH = 1, 2
_HEADER_BYTES = 16
_TAG_BYTES = 256  # more than a page needs, beside its profile
CLASSIC_BYTES = 1 << 32


def write_pages(file: BinaryIO, pages: Iterable[Page], record: Callable[[], Record] | None = None) -> None:
    """Boolean pages as Group 4, others deflated."""
    file.write(bytes(_HEADER_BYTES))
    written = []
    for page in pages:
        strip = encode_group4(page.pixels) if page.pixels.dtype == bool else zlib.compress(page.pixels.tobytes())
        written.append((_tags_of(page), file.tell(), len(strip)))
        file.write(strip)
    description = with_blank_hash(record()).encode() + b"\0" if record else b""
    profiles = {tags[tiff.ICCPROFILE][1] for tags, _, _ in written if tiff.ICCPROFILE in tags}
    is_big = file.tell() + sum(map(len, (description, *profiles))) + _TAG_BYTES * len(written) >= CLASSIC_BYTES
    word, shared, following = _LONG8 if is_big else _LONG, {}, 0  # type: ignore[var-annotated]
    for tags, start, length in reversed(written):  # as each directory points to the next
        tags |= {tiff.STRIPOFFSETS: (word, [start]), tiff.STRIPBYTECOUNTS: (word, [length])}
        tags |= {tiff.IMAGEDESCRIPTION: (_ASCII, description)} if description else {}
        following = _write_directory(file, tags, following, _LETTERS[word], shared)
    file.seek(0)
    file.write(
        struct.pack("<2s3HQ", b"II", 43, 8, 0, following) if is_big else struct.pack("<2sHI", b"II", 42, following)
    )


def _tags_of(page: Page) -> Tags:
    (height, width), is_bitonal, is_rgb = page.pixels.shape[:2], page.pixels.dtype == bool, page.pixels.ndim == 3
    across, down = (Fraction(value).limit_denominator(1000).as_integer_ratio() for value in page.dpi or (1, 1))
    tags: Tags = {
        tiff.IMAGEWIDTH: (_LONG, [width]),
        tiff.IMAGELENGTH: (_LONG, [height]),
        tiff.BITSPERSAMPLE: (_SHORT, [1] if is_bitonal else [8, 8, 8] if is_rgb else [8]),
        tiff.COMPRESSION: (_SHORT, [_GROUP_4 if is_bitonal else _DEFLATE]),
        tiff.PHOTOMETRIC_INTERPRETATION: (_SHORT, [_MIN_IS_WHITE if is_bitonal else _RGB if is_rgb else _MIN_IS_BLACK]),
        tiff.SAMPLESPERPIXEL: (_SHORT, [3 if is_rgb else 1]),
        tiff.ROWSPERSTRIP: (_LONG, [height]),
        tiff.X_RESOLUTION: (_RATIONAL, list(across)),
        tiff.Y_RESOLUTION: (_RATIONAL, list(down)),
        tiff.RESOLUTION_UNIT: (_SHORT, [_INCH if page.dpi else _NO_UNIT]),
    }
    return tags | ({tiff.ICCPROFILE: (_UNDEFINED, page.profile)} if page.profile else {})


def _write_directory(file: BinaryIO, tags: Tags, following: int, word: str, shared: dict[bytes, int]) -> int:
    """Returns where it starts. `shared` says where long values lie that are written already."""

    def append(data: bytes) -> int:
        file.write(bytes(file.tell() % 2))
        return file.tell() + file.write(data) - len(data)

    entries, room = [], struct.calcsize(f"<{word}")
    for tag, (kind, values) in sorted(tags.items()):
        data = values if isinstance(values, bytes) else struct.pack(f"<{len(values)}{_LETTERS[kind]}", *values)
        if len(data) > room:
            shared[data] = shared.get(data) or append(data)
            data = struct.pack(f"<{word}", shared[data])
        entries.append(struct.pack(f"<2H{word}{room}s", tag, kind, len(values) // (1 + (kind == _RATIONAL)), data))
    count = struct.pack("<Q" if word == "Q" else "<H", len(entries))
    return append(b"".join([count, *entries, struct.pack(f"<{word}", following)]))
