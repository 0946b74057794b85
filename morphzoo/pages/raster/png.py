"""Looks over a PNG's chunks before Pillow reads it."""

import io
import struct
import zlib
from typing import BinaryIO

_BULKY = (b"tEXt", b"zTXt", b"iTXt", b"iCCP")
_PILLOWS_LIMIT = 1 << 20
_PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"IDAT", b"tRNS")


def checked_png(file: BinaryIO) -> BinaryIO:
    """The file, less the side chunks that Pillow would refuse. Pillow does not test the pixels' checksums."""
    file.seek(8)
    dropped = []
    while len(head := file.read(8)) == 8 and head[4:] != b"IEND":
        start, (length, kind) = file.tell() - 8, struct.unpack(">I4s", head)
        body, checksum = file.read(length), file.read(4)
        is_sound = checksum == zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)
        if kind in _PIXEL_CHUNKS and not is_sound:
            raise OSError(f"a chunk {kind.decode()} fails its checksum" if len(checksum) == 4 else "its end is missing")
        if not is_sound or (kind in _BULKY and _is_too_long(kind, body)):
            dropped.append((start, file.tell()))
    file.seek(0)
    if not dropped:
        return file
    content = bytearray(file.read())
    for start, stop in reversed(dropped):
        del content[start:stop]
    return io.BytesIO(content)


def _is_too_long(kind: bytes, body: bytes) -> bool:
    text = body.partition(b"\0")[2]
    if len(body) >= _PILLOWS_LIMIT or kind == b"tEXt" or (kind == b"iTXt" and text[:1] == b"\0"):
        return len(body) >= _PILLOWS_LIMIT
    deflated = text[2:].split(b"\0", 2)[-1] if kind == b"iTXt" else text[1:]
    try:
        return len(zlib.decompressobj().decompress(deflated, _PILLOWS_LIMIT)) >= _PILLOWS_LIMIT
    except zlib.error:
        return True
