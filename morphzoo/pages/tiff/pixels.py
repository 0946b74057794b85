"""Decodes one page of a TIFF, and makes plain pixels of its samples."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import tifffile
from PIL import Image, TiffImagePlugin
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from morphzoo.errors import InputError
from morphzoo.pages.banding import by_band
from morphzoo.pages.depth import brightest, shifted, to_8_bits
from morphzoo.pages.page import Dpi, Page
from morphzoo.pages.pixels import as_pixels
from morphzoo.pages.raster.jpeg import check_jpeg
from morphzoo.pages.tiff.libtiff import decode_fax

FAX = (COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4)

_PACKERS = (COMPRESSION.LZW, COMPRESSION.ADOBE_DEFLATE, COMPRESSION.DEFLATE, COMPRESSION.PACKBITS)
_LAB = (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB)
_COLOURS = {
    **dict.fromkeys((PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.PALETTE), 1),
    **dict.fromkeys((PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR, *_LAB), 3),
    PHOTOMETRIC.SEPARATED: 4,
}
_SHALLOW_DEPTHS = (8, 10, 12, 14, 16)


def read_pixels(path: Path, page: Any, dpi: Dpi | None) -> Page:
    _refuse_unread_kinds(page)
    orientation = page.tags.valueof("Orientation")
    is_jpeg = page.compression == COMPRESSION.JPEG
    if page.compression == COMPRESSION.OJPEG or (page.photometric == PHOTOMETRIC.YCBCR and not is_jpeg):
        with path.open("rb") as file, TiffImagePlugin.TiffImageFile(file) as image:
            image.seek(page.index)
            image.load()  # which also turns it upright
            return Page(as_pixels(image), (dpi[1], dpi[0]) if dpi and orientation in (5, 6, 7, 8) else dpi)
    flaws = [check_jpeg(_with_tables(page, piece)) for piece in _pieces(page) if piece] if is_jpeg else []
    pixels = _pixels(page, _fax_samples(page) if page.compression in FAX else _samples(page))
    return Page(pixels, dpi, next(filter(None, flaws), None)).upright(orientation)


def _refuse_unread_kinds(page: Any) -> None:
    if page.imagedepth > 1:
        raise InputError("a TIFF volume is not a page")
    if page.photometric in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW):
        raise InputError("camera raw images are not read; develop it into a TIFF or JPEG")
    if page.photometric not in _COLOURS:
        raise InputError(f"TIFF's colour space {getattr(page.photometric, 'name', page.photometric)} is not read")
    if page.compression not in (*FAX, COMPRESSION.OJPEG) and page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise InputError(f"TIFF's compression {getattr(page.compression, 'name', page.compression)} is not read")


def _pieces(page: Any) -> Iterator[bytes]:
    file = page.parent.filehandle
    for offset, count in zip(page.dataoffsets, page.databytecounts, strict=True):
        file.seek(offset)
        yield file.read(min(count, file.size - offset))


def _with_tables(page: Any, piece: bytes) -> bytes:
    return page.jpegtables.removesuffix(b"\xff\xd9") + piece[2:] if page.jpegtables else piece


def _fax_samples(page: Any) -> np.ndarray:
    """tifffile's own decoder loses its place after a run of length zero, and passes over damage."""
    height, width = page.imagelength, page.imagewidth
    rows, columns = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, width)
    samples = np.zeros((height, width, 1), bool)
    corners = ((top, left) for top in range(0, height, rows) for left in range(0, width, columns))
    for (top, left), code in zip(corners, _pieces(page), strict=False):
        place = samples[top : top + rows, left : left + columns, 0]
        if code:
            options = page.tags.valueof("T4Options", 0)
            piece = decode_fax(code, (len(place), columns), page.compression, options, page.fillorder)
            place[:] = piece[:, : width - left]
    return samples


def _samples(page: Any) -> np.ndarray:
    try:
        planes = page.asarray(squeeze=False)[:, 0]
    except (ValueError, RuntimeError):
        if page.is_tiled or page.compression not in _PACKERS:
            raise
        planes = np.concatenate(list(_trimmed_strips(page)), axis=1).reshape(page.shaped)[:, 0]
    return np.asarray(planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1))


def _trimmed_strips(page: Any) -> Iterator[np.ndarray]:
    """tifffile refuses a strip that holds more rows than it should, which libtiff bears."""
    unpack, pack = tifffile.TIFF.DECOMPRESSORS[page.compression], tifffile.TIFF.COMPRESSORS[page.compression]
    row_bytes, tops = (
        -(-page.imagewidth * page.shaped[-1] * page.bitspersample // 8),
        range(0, page.imagelength, page.rowsperstrip),
    )
    for index, piece in enumerate(_pieces(page)):
        rows = min(page.rowsperstrip, page.imagelength - tops[index % len(tops)])
        yield page.decode(pack(bytes(unpack(piece))[: rows * row_bytes]), index)[0]


def _photometric(page: Any, samples: np.ndarray) -> int:
    if "PhotometricInterpretation" in page.tags:
        return int(page.photometric)
    if page.colormap is not None:
        return int(PHOTOMETRIC.PALETTE)
    if samples.shape[2] >= 3:
        return int(PHOTOMETRIC.RGB)
    # Writers of 1-bit pages disagree on the default, but a page is mostly paper.
    is_fax_like = page.compression in FAX or (samples.dtype == bool and samples.mean() < 0.5)
    return int(PHOTOMETRIC.MINISWHITE if is_fax_like else PHOTOMETRIC.MINISBLACK)


def _pixels(page: Any, samples: np.ndarray) -> np.ndarray:
    photometric = _photometric(page, samples)
    if samples.dtype.kind == "i" and photometric not in _LAB:
        samples = _unsigned(samples)
    colours = 1 if photometric in _LAB and samples.shape[2] < 3 else _COLOURS[photometric]
    colour = _colour(page, photometric, samples[..., :colours])
    extra = page.extrasamples[0] if page.extrasamples else EXTRASAMPLE.UNSPECIFIED
    if extra == EXTRASAMPLE.UNSPECIFIED or samples.shape[2] <= colours:
        return colour
    alpha = to_8_bits(_widened(page, samples[..., colours]))
    return as_pixels(np.dstack([colour, alpha]), premultiplied=extra == EXTRASAMPLE.ASSOCALPHA)


def _unsigned(samples: np.ndarray) -> np.ndarray:
    """Signed samples either use the type's whole range, or start at zero and stray a little under it."""
    lowest, unsigned = np.iinfo(samples.dtype).min, f"u{samples.itemsize}"
    if samples.min() < lowest // 64:
        return np.asarray((samples ^ lowest).astype(unsigned))
    return np.asarray(np.maximum(samples, 0).astype(unsigned))


def _widened(page: Any, samples: np.ndarray) -> np.ndarray:
    if samples.dtype == np.uint8 and page.bitspersample < 8:
        return samples * np.uint8(255 // (2**page.bitspersample - 1))
    return samples


def _colour(page: Any, photometric: int, samples: np.ndarray) -> np.ndarray:
    if photometric == PHOTOMETRIC.PALETTE:
        table = shifted(page.colormap, int(page.colormap.max()).bit_length()).T
        return by_band(samples.shape, lambda rows: table[samples[rows, :, 0].astype(np.intp)])
    if photometric in _LAB:
        return by_band(samples.shape, lambda rows: _lab_to_rgb(samples[rows], photometric))
    samples = _widened(page, samples)
    if photometric not in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.SEPARATED):
        return as_pixels(samples)
    ink = _ink_to_8_bits(samples, page.bitspersample)
    if photometric == PHOTOMETRIC.MINISWHITE:
        return 255 - ink[..., 0]

    def cmyk_to_rgb(rows: slice) -> np.ndarray:
        return as_pixels(Image.frombytes("CMYK", (ink.shape[1], rows.stop - rows.start), ink[rows].tobytes()))

    return by_band(samples.shape, cmyk_to_rgb)


def _ink_to_8_bits(samples: np.ndarray, bits: int) -> np.ndarray:
    """These count ink, not light. Pale ink is no sign of few bits, so the tag holds unless its top bits lie idle."""
    if samples.dtype.kind != "u" or bits <= 8:
        return to_8_bits(samples)
    light = (2**bits - 1) - samples
    if bits >= 16 and 0 < brightest(light) < 2 ** (bits - 4):  # a shallow scan, inverted in the type's range
        return 255 - to_8_bits(light)
    used = int(brightest(samples)).bit_length()
    return shifted(samples, next((depth for depth in _SHALLOW_DEPTHS if used <= depth < bits >= 16), bits))


def _lab_to_rgb(samples: np.ndarray, photometric: int) -> np.ndarray:
    full = 2.0 ** (8 * samples.itemsize)
    lightness = samples[..., 0].astype(f"u{samples.itemsize}") / (full - 1)
    if samples.shape[2] < 3:
        return np.asarray(np.rint(255 * lightness))
    if photometric == PHOTOMETRIC.CIELAB:
        tints = samples[..., 1:].astype(f"i{samples.itemsize}") * (256 / full)
    else:
        tints = samples[..., 1:] * (256 / full) - 128
    return np.rint(255 * cv2.cvtColor(np.dstack([100 * lightness, tints]).astype(np.float32), cv2.COLOR_Lab2RGB))
