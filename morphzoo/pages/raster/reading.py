"""Reads the formats other than TIFF and PDF. The frames of an animation or a collection are its pages."""

import contextlib
import importlib
import io
import re
import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import ExifTags, Image

from morphzoo.errors import import_extra
from morphzoo.pages.formats import detect_format
from morphzoo.pages.page import Dpi, Page, check_size, resolution_to_dpi, valid_dpi
from morphzoo.pages.pixels import as_pixels
from morphzoo.pages.raster.jpeg import Jpeg
from morphzoo.pages.raster.png import checked_png

# Pillow's readers are called by name because Image.open applies a pixel limit of its own, set for the whole process.
_PLUGINS = {
    "PNG": "Png",
    "JPEG": "Jpeg",
    "JPEG 2000": "Jpeg2K",
    "BMP": "Bmp",
    "WebP": "WebP",
    "PNM": "Ppm",
    "GIF": "Gif",
    "AVIF": "Avif",
}
_WITH_FRAMES = ("PNG", "WebP", "GIF", "AVIF", "HEIC")
_HEADER_BYTES = 1 << 20

# Faulty EXIF blocks are common, and harmless to the pixels.
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")


def count_pages(path: Path) -> int:
    kind = detect_format(path)
    if kind not in _WITH_FRAMES:
        return 1
    with path.open("rb") as file:
        if kind == "PNG" and b"acTL" not in file.read(1 << 16).partition(b"IDAT")[0]:
            return 1
    with _opened(path, kind) as image:
        return int(getattr(image, "n_frames", 1))


def read_pages(path: Path, max_pixels: int) -> Iterator[Page]:
    kind = detect_format(path)
    if kind == "JPEG":
        yield _read_jpeg(path, max_pixels)
        return
    count = count_pages(path)
    with _opened(path, kind) as image:
        for index in range(count):
            yield _read_frame(image, path, kind, index if count > 1 else None, max_pixels)


def page_of_image(image: Image.Image) -> Page:
    """A PIL image that the caller opened, treated as its file would be."""
    return Page(as_pixels(image)).upright(image.getexif().get(ExifTags.Base.Orientation))


def _reader(kind: str) -> Any:
    if kind == "HEIC":
        return import_extra("pillow_heif.as_plugin", "heic", "Reading HEIC").HeifImageFile
    return getattr(importlib.import_module(f"PIL.{_PLUGINS[kind]}ImagePlugin"), f"{_PLUGINS[kind]}ImageFile")


@contextlib.contextmanager
def _opened(path: Path, kind: str) -> Iterator[Image.Image]:
    with path.open("rb") as file:
        yield _reader(kind)(checked_png(file) if kind == "PNG" else file)


def _read_frame(image: Image.Image, path: Path, kind: str, index: int | None, max_pixels: int) -> Page:
    check_size(image.width, image.height, max_pixels)
    if index is not None:
        image.seek(index)
        check_size(image.width, image.height, max_pixels)
    if index is None and _has_deep_samples(image, kind):
        pixels, orientation = as_pixels(_decode_deep(path, kind)), _header_orientation(image)
    else:
        image.load()
        pixels, orientation = as_pixels(image), image.getexif().get(ExifTags.Base.Orientation)
    dpi, profile = _dpi(image, kind), image.info.get("icc_profile")
    if kind == "JPEG 2000":
        dpi, profile = dpi or _jp2_dpi(path), _jp2_profile(path)
    if index is None:
        image.close()  # or Pillow's copy of the pixels would live as long as the page is worked on
    return Page(pixels, dpi).with_profile(profile).upright(orientation)


def _read_jpeg(path: Path, max_pixels: int) -> Page:
    jpeg = Jpeg.parse(path.read_bytes())
    header = _reader("JPEG")(io.BytesIO(jpeg.header))
    check_size(header.width, header.height, max_pixels)
    samples, flaw = jpeg.decode()
    if samples is None and jpeg.bits != 8:
        import imagecodecs

        samples = imagecodecs.jpeg_decode(jpeg.stream)
    pixels = as_pixels(_reader("JPEG")(io.BytesIO(jpeg.stream)) if samples is None else samples)
    page = Page(pixels, _dpi(header, "JPEG"), flaw).with_profile(header.info.get("icc_profile"))
    return page.upright(header.getexif().get(ExifTags.Base.Orientation))


def _has_deep_samples(image: Image.Image, kind: str) -> bool:
    """Pillow keeps only the top byte of 16-bit colour, which is nearly empty when 12 bits are stored in 16."""
    if image.mode not in ("RGB", "RGBA", "LA"):
        return False
    tile = image.tile[0] if image.tile else None  # type: ignore[attr-defined]
    if kind == "PNG":
        return ";16" in str(tile and tile.args)
    if kind == "PNM":
        return tile is not None and tile.codec_name == "ppm" and tile.args[-1] == 65535
    return kind == "JPEG 2000"  # Pillow does not tell its depth


def _decode_deep(path: Path, kind: str) -> np.ndarray:
    if kind == "JPEG 2000":
        import imagecodecs

        return np.asarray(imagecodecs.jpeg2k_decode(path.read_bytes()))
    decoded = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
    if decoded is None:
        raise OSError("not enough image data")
    return cv2.cvtColor(decoded, cv2.COLOR_BGRA2RGBA if decoded.shape[2] == 4 else cv2.COLOR_BGR2RGB)


def _header_orientation(image: Image.Image) -> int | None:
    exif = Image.Exif()
    exif.load(image.info.get("exif", b""))
    return exif.get(ExifTags.Base.Orientation)


def _dpi(image: Image.Image, kind: str) -> Dpi | None:
    if kind in ("WebP", "AVIF", "HEIC") or (kind == "JPEG" and image.info.get("jfif_unit") not in (1, 2)):
        # Pillow would make up 72 for EXIF without a resolution.
        exif = image.getexif()
        per_unit = [exif.get(tag, 0) for tag in (ExifTags.Base.XResolution, ExifTags.Base.YResolution)]
        return resolution_to_dpi(per_unit, exif.get(ExifTags.Base.ResolutionUnit, 2))
    return _rounded(image.info.get("dpi"))


def _jp2_header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEADER_BYTES).partition(b"jp2c")[0]


def _jp2_profile(path: Path) -> bytes | None:
    """Pillow does not read it."""
    box = re.search(rb"colr[\x02\x03]..(.*)", _jp2_header(path), re.DOTALL)
    return box[1][: int.from_bytes(box[1][:4])] if box else None


def _jp2_dpi(path: Path) -> Dpi | None:
    """Pillow knows only the resolution of capture, and many files give only that for display."""
    for box in re.findall(rb"\0\0\0\x12res[cd](.{10})", _jp2_header(path), re.DOTALL):
        down, per_down, across, per_across, down_power, across_power = struct.unpack(">4H2b", box)
        per_metre = across / (per_across or 1) * 10.0**across_power, down / (per_down or 1) * 10.0**down_power
        if dpi := _rounded([value * 0.0254 for value in per_metre]):
            return dpi
    return None


def _rounded(values: Any) -> Dpi | None:
    """These formats count whole pixels a metre, which turns 300 into 299.9994."""
    dpi = valid_dpi(values)
    if dpi is None:
        return None
    across, down = (float(round(value)) if abs(value - round(value)) < 0.013 else value for value in dpi)
    return across, down
