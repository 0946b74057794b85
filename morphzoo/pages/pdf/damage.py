"""Tests the images in a PDF. PDFium leaves a broken one white, or half drawn, without a word."""

import struct
from typing import Any

import imagecodecs
import pikepdf
from pikepdf import Name

from morphzoo.pages.page import check_size
from morphzoo.pages.pdf.content import Content, Placed
from morphzoo.pages.raster.jpeg import check_jpeg
from morphzoo.pages.tiff.libtiff import GROUP_3, GROUP_4, decode_fax

_CODECS = ("/DCTDecode", "/JPXDecode", "/CCITTFaxDecode", "/JBIG2Decode")
_SHORT_NAMES = {"/DCT": "/DCTDecode", "/CCF": "/CCITTFaxDecode"}
_CHANNELS = {"/DeviceRGB": 3, "/CalRGB": 3, "/Lab": 3, "/DeviceCMYK": 4}


def check_images(content: Content, max_pixels: int) -> str | None:
    """Raises on damage, and returns any lesser flaw."""
    distinct = {each.image.objgen if each.inline_data is None else id(each): each for each in content.images}.values()
    for image in distinct:
        check_size(*image.size, max_pixels)
    return next(filter(None, [_check_image(image) for image in distinct]), None)


def _check_image(placed: Placed) -> str | None:
    image, (width, height) = placed.image, placed.size
    codec, (data, own) = codec_of(placed), coded_data(placed)
    if codec == "/DCTDecode":
        return check_jpeg(data)
    if codec == "/JPXDecode":
        imagecodecs.jpeg2k_decode(data)
    elif codec == "/CCITTFaxDecode":
        _check_fax(data, height, own)
    elif codec == "/JBIG2Decode":
        _check_jbig2(data)
    elif len(data) < height * -(-width * _bits_a_pixel(image) // 8):
        raise OSError("an image lacks some of its rows")
    return None


def coded_data(placed: Placed) -> tuple[bytes, Any]:
    """What the image's codec is given, and that codec's settings."""
    filters = _listed(placed.image.get("/Filter"))
    settings = (_listed(placed.image.get("/DecodeParms")) + [None] * len(filters))[: len(filters)]
    own = (settings.pop() or {}) if codec_of(placed) else {}
    return _unpacked(placed.data(), filters[: len(settings)], settings), own


def codec_of(placed: Placed) -> str | None:
    last = [_SHORT_NAMES.get(str(name), str(name)) for name in _listed(placed.image.get("/Filter"))][-1:]
    return last[0] if last and last[0] in _CODECS else None


def _listed(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, pikepdf.Array) else [value]


def _unpacked(data: bytes, filters: list[Any], settings: list[Any]) -> bytes:
    """Undoes the filters for general data. That is done in a file of its own, which frees the data at once."""
    if not filters:
        return data
    with pikepdf.new() as scratch:
        stream = scratch.make_stream(data, Filter=pikepdf.Array(Name(str(name)) for name in filters))
        stream.DecodeParms = pikepdf.Array(
            each and pikepdf.Object.parse(each.unparse(resolved=True)) for each in settings
        )
        try:
            return stream.read_bytes(pikepdf.StreamDecodeLevel.specialized)
        except (pikepdf.PdfError, RuntimeError) as error:
            raise OSError("an image's data cannot be unpacked") from error


def _bits_a_pixel(image: Any) -> int:
    if image.get("/ImageMask"):
        return 1
    family, *details = _listed(image.get("/ColorSpace")) or [None]
    channels = _CHANNELS.get(str(family), 1)
    if family == Name.ICCBased:
        channels = int(details[0].get("/N", 1))
    elif family == Name.DeviceN:
        channels = len(details[0])
    return channels * int(image.get("/BitsPerComponent", 8))


def _check_fax(code: bytes, height: int, settings: Any) -> None:
    kind, shape = int(settings.get("/K", 0)), (height, int(settings.get("/Columns", 1728)))
    aligned, has_line_ends = settings.get("/EncodedByteAlign"), code[:1] == b"\0"
    if not code:
        raise OSError("an image holds no data")
    # The other variants have no counterpart in TIFF.
    if kind < 0 and not aligned and not settings.get("/EndOfLine"):
        decode_fax(code, shape, GROUP_4)
    elif kind >= 0 and has_line_ends:
        decode_fax(code, shape, GROUP_3, options=int(kind > 0))
    elif kind == 0 and aligned:
        decode_fax(code, shape, compression=2)


def _check_jbig2(data: bytes) -> None:
    """Walks the segment headers of ITU-T T.88, 7.2."""
    position = 0
    while len(data) - position >= 11:
        number, flags, referred = struct.unpack_from(">IBI", data, position)
        count = referred >> 29
        count, size = (count, 1) if count < 7 else (referred % (1 << 29), 4 + (referred % (1 << 29) + 8) // 8)
        position += 5 + size + count * (1 if number <= 256 else 2 if number <= 65536 else 4) + (4 if flags & 64 else 1)
        length = int.from_bytes(data[position : position + 4])
        if length == 0xFFFFFFFF:  # not known in advance
            return
        position += 4 + length
    if position > len(data) or not position:
        raise OSError("a JBIG2 image is cut off")
