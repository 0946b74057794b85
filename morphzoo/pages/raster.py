"""Reads the formats that hold one image."""

import importlib
import warnings
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image

from morphzoo.pages.page import Dpi, Page, check_size, valid_dpi
from morphzoo.pages.pixels import as_pixels

# Pillow's readers are called by name because Image.open applies a pixel limit of its own, set for the whole process.
_PLUGINS = {"PNG": "Png", "JPEG": "Jpeg", "JPEG 2000": "Jpeg2K", "BMP": "Bmp", "WebP": "WebP", "PNM": "Ppm"}

# Faulty EXIF blocks are common, and harmless to the pixels.
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")


def read_raster(path: Path, kind: str, max_pixels: int) -> Page:
    plugin = importlib.import_module(f"PIL.{_PLUGINS[kind]}ImagePlugin")
    with path.open("rb") as file:
        image = getattr(plugin, f"{_PLUGINS[kind]}ImageFile")(file)
        check_size(image.width, image.height, max_pixels)
        if _has_deep_samples(image, kind):
            pixels, orientation = as_pixels(_decode_deep(path, kind)), _header_orientation(image)
        else:
            image.load()
            pixels, orientation = as_pixels(image), image.getexif().get(ExifTags.Base.Orientation)
        return Page(pixels, _dpi(image, kind)).upright(orientation)


def page_of_image(image: Image.Image) -> Page:
    """A PIL image that the caller opened, treated as its file would be."""
    return Page(as_pixels(image)).upright(image.getexif().get(ExifTags.Base.Orientation))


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
    if kind == "PNM":
        import cv2

        decoded = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
        if decoded is None:
            raise OSError("not enough image data")
        return decoded[..., ::-1]
    import imagecodecs

    return np.asarray((imagecodecs.png_decode if kind == "PNG" else imagecodecs.jpeg2k_decode)(path.read_bytes()))


def _header_orientation(image: Image.Image) -> int | None:
    exif = Image.Exif()
    exif.load(image.info.get("exif", b""))
    return exif.get(ExifTags.Base.Orientation)


def _dpi(image: Image.Image, kind: str) -> Dpi | None:
    if kind == "WebP" or (kind == "JPEG" and image.info.get("jfif_unit") not in (1, 2)):
        # Pillow would make up 72 for EXIF without a resolution.
        exif = image.getexif()
        per_unit = [exif.get(tag, 0) for tag in (ExifTags.Base.XResolution, ExifTags.Base.YResolution)]
        return resolution_to_dpi(per_unit, exif.get(ExifTags.Base.ResolutionUnit, 2))
    dpi = valid_dpi(image.info.get("dpi"))
    return dpi and (_whole_if_near(dpi[0]), _whole_if_near(dpi[1]))


def resolution_to_dpi(per_unit: list[float], unit: int) -> Dpi | None:
    """From the resolution tags that TIFF and EXIF share."""
    units_per_inch = {2: 1.0, 3: 2.54}.get(unit, 0.0)
    return valid_dpi([float(value) * units_per_inch for value in per_unit])


def _whole_if_near(dpi: float) -> float:
    """PNG and BMP count whole pixels a metre, which turns 300 into 299.9994."""
    return float(round(dpi)) if abs(dpi - round(dpi)) < 0.013 else dpi
