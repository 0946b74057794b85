"""Decodes JPEG strictly, whether it is a file or lies in a TIFF or a PDF.

libjpeg paints over missing data with grey and only warns, and Pillow drops the warning.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import simplejpeg

_END = b"\xff\xd9"
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PROGRESSIVE, _FIRST_ARITHMETIC, _SCAN = (0xC2, 0xCA), 0xC9, 0xDA
_ADOBE, _JFIF = 0xEE, 0xE0
_SPARE_BYTES = 8  # encoders commonly leave a few after the last block
_LEFT_OVER = "has JPEG data left over, so part of it may be shifted or garbled"


@dataclass(frozen=True)
class Jpeg:
    """`stream` is the image without metadata or stray bytes, and with its end marker."""

    stream: bytes
    header: bytes  # up to the first scan, with the metadata, and claiming 8 bits so that Pillow parses it
    bits: int
    channels: int

    @classmethod
    def parse(cls, data: bytes) -> "Jpeg":
        if (start := data.find(b"\xff\xd8", 0, 1024)) < 0:
            raise OSError("the JPEG header is missing")
        segments = list(_segments(data, start + 2))
        frame = next((each for each in segments if each[1] in _FRAMES), None)
        scans = [each for each in segments if each[1] == _SCAN]
        if frame is None or not scans:
            raise OSError("the JPEG holds no image data")
        if segments[-1] != _END and not _scans_are_whole(frame, scans):
            raise OSError("the JPEG's end is missing")
        header = [b"\xff\xd8", *segments[: segments.index(scans[0])], scans[0][: 2 + int.from_bytes(scans[0][2:4])]]
        needed = [each for each in segments if each != _END and (each[1] < _JFIF or _sets_colours(each))]
        return cls(
            b"".join([b"\xff\xd8", *needed, _END]),
            b"".join(each[:4] + b"\x08" + each[5:] if each is frame else each for each in header),
            frame[4],
            frame[9],
        )

    def decode(self, reduced: bool = False) -> tuple[np.ndarray | None, str | None]:
        """The pixels, or None for a kind that needs another decoder; and any flaw that may have harmed them."""
        if self.bits != 8:
            return None, None
        space = {1: "GRAY", 4: "CMYK"}.get(self.channels, "RGB")
        options = {"min_height": 1, "min_width": 1} if reduced else {}
        try:
            pixels = simplejpeg.decode_jpeg(self.stream, space, strict=True, **options)
        except ValueError as error:
            if spare := re.search(r"(\d+) extraneous bytes", str(error)):
                is_padding = int(spare[1]) <= _SPARE_BYTES or len(set(self.stream[-2 - int(spare[1]) : -2])) == 1
                return None, None if is_padding else _LEFT_OVER
            if re.search("Corrupt|Premature|Bogus|not defined|Inconsistent", str(error)):
                raise OSError(str(error)) from error
            return None, None
        return (None if space == "CMYK" else pixels), None


def check_jpeg(data: bytes) -> str | None:
    """Raises on damage, and returns any lesser flaw."""
    return Jpeg.parse(data).decode(reduced=True)[1]


def _sets_colours(segment: bytes) -> bool:
    return segment[1] == _ADOBE or (segment[1] == _JFIF and segment[4:10] == b"JFIF\0\1")


def _segments(data: bytes, position: int) -> Iterator[bytes]:
    """Each marker with its content. That of a scan takes in the coded data."""
    while marker := _MARKER.search(data, position):
        start = marker.start()
        if marker[0] == _END:
            yield _END
            return
        position = start + 2 + max(int.from_bytes(data[start + 2 : start + 4]), 2)
        if position > len(data):
            return
        if marker[0][1] == _SCAN:
            following = _MARKER.search(data, position)
            position = following.start() if following else len(data)
        yield data[start:position]


def _scans_are_whole(frame: bytes, scans: list[bytes]) -> bool:
    """Whether every coefficient has had its last scan. The decoder itself notices a scan that is cut short."""
    if frame[1] >= _FIRST_ARITHMETIC or frame[4] != 8:
        return False  # but not in these kinds
    finished = set()
    for scan in scans:
        count = scan[4]
        first, last, precision = scan[5 + 2 * count : 8 + 2 * count] if frame[1] in _PROGRESSIVE else (0, 63, 0)
        if precision % 16 == 0:
            finished |= {(channel, k) for channel in scan[5 : 5 + 2 * count : 2] for k in range(first, last + 1)}
    return len(finished) == 64 * frame[9]
