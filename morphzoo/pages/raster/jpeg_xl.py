"""Reads JPEG XL."""

from collections.abc import Iterator
from pathlib import Path

import imagecodecs

from morphzoo.errors import InputError
from morphzoo.pages.page import Page, check_size
from morphzoo.pages.pixels import as_pixels

_RATIOS = (None, (1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_SIDE_BITS = (9, 13, 18, 30)


def count_pages(_: Path) -> int:
    return 1


def read_pages(path: Path, max_pixels: int) -> Iterator[Page]:
    content = path.read_bytes()
    check_size(*_size(content), max_pixels)
    samples = imagecodecs.jpegxl_decode(content)  # which turns it upright
    if samples.ndim == 4 or (samples.ndim == 3 and samples.shape[2] > 4):
        raise InputError("a JPEG XL file of several frames is not read; save its frames as a TIFF")
    yield Page(as_pixels(samples))


def _size(content: bytes) -> tuple[int, int]:
    """The width and height in the SizeHeader of ISO/IEC 18181-1. imagecodecs tells them only by decoding."""
    start = 0
    while not content.startswith(b"\xff\x0a", start):
        length, kind = int.from_bytes(content[start : start + 4]), content[start + 4 : start + 8]
        head = 16 if length == 1 else 8
        length = int.from_bytes(content[start + 8 : start + 16]) if length == 1 else length
        if kind not in (b"jxlc", b"jxlp") and length < head:
            raise OSError("it holds no image data")
        start += {b"jxlc": head, b"jxlp": head + 4}.get(kind, length)
    bits = int.from_bytes(content[start + 2 : start + 14], "little")

    def take(count: int) -> int:
        nonlocal bits
        bits, value = divmod(bits, 1 << count)
        return value

    def side() -> int:
        return 8 * (take(5) + 1) if small else take(_SIDE_BITS[take(2)]) + 1

    small = take(1)
    height, ratio = side(), _RATIOS[take(3)]
    return height * ratio[0] // ratio[1] if ratio else side(), height
