"""An OCRmyPDF plugin: ocrmypdf --plugin morphzoo.plugins.ocrmypdf IN.pdf OUT.pdf"""

import argparse
from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np
import pikepdf
from ocrmypdf import hookimpl
from ocrmypdf.exceptions import BadArgsError
from PIL import Image

from morphzoo.catalog import DEFAULT_MODEL, check_model
from morphzoo.errors import MorphzooError
from morphzoo.inference.binarizer import Binarizer
from morphzoo.pages import Page, as_pixels, read_pixels
from morphzoo.pages.raster.jpeg_quality import JpegQuality
from morphzoo.pages.writing import write_page

_KINDS = ("whitened", "binary", "mixed")


@hookimpl
def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("morphzoo", "Clean each page with morphzoo before Tesseract reads it")
    group.add_argument("--morphzoo-model", default=DEFAULT_MODEL, help="a name from `morphzoo list`, or a model's file")
    group.add_argument(
        "--morphzoo-ocr", choices=_KINDS, default=_KINDS[0], help="what Tesseract sees (default: whitened)"
    )
    group.add_argument("--morphzoo-store", choices=_KINDS, help="also replace the stored page; needs --force-ocr")
    group.add_argument("--morphzoo-lossless", action="store_true", help="store nothing of a replaced page as JPEG")
    group.add_argument("--morphzoo-light-text", action="store_true", help="the text is lighter than its background")


def _option(options: Any, name: str, default: Any = None) -> Any:
    """Through OCRmyPDF's Python API, an option that is not given is absent."""
    return getattr(options, f"morphzoo_{name}", None) or default


@hookimpl
def check_options(options: Any) -> None:
    try:
        check_model(_option(options, "model", DEFAULT_MODEL))
    except MorphzooError as error:
        raise BadArgsError(f"--morphzoo-model: {error}") from error
    for name in ("ocr", "store"):
        if _option(options, name, _KINDS[0]) not in _KINDS:
            raise BadArgsError(f"--morphzoo-{name} must be one of {', '.join(_KINDS)}")
    if _option(options, "store") and options.lossless_reconstruction:
        raise BadArgsError("--morphzoo-store needs --force-ocr, since without it OCRmyPDF keeps each page as it is")


@hookimpl(wrapper=True)
def filter_ocr_image(page: Any, image: Image.Image) -> Generator[None, Image.Image | None, Image.Image]:
    """A wrapper, as a plain hook would displace OCRmyPDF's own, which reduces huge images."""
    reduced = yield
    return _cleaned(reduced or image, _option(page.options, "ocr", _KINDS[0]), page.options)


@hookimpl(wrapper=True)
def filter_page_image(page: Any, image_filename: Path) -> Generator[None, Path | None, Path | None]:
    filtered = yield
    if not (kind := _option(page.options, "store")):
        return filtered
    source = filtered or image_filename
    with Image.open(source) as image:
        clean, is_jpeg = _cleaned(image, kind, page.options), image.format == "JPEG"
    dpi = {"dpi": clean.info["dpi"]} if "dpi" in clean.info else {}
    if is_jpeg and kind == "whitened" and not _option(page.options, "lossless"):
        target = image_filename.with_name(f"{image_filename.stem}-morphzoo.jpg")
        target.write_bytes(JpegQuality.of(source.read_bytes()).encode(np.asarray(clean), **dpi))
    else:
        clean.save(target := image_filename.with_name(f"{image_filename.stem}-morphzoo.png"), **dpi)
    return target


@hookimpl(wrapper=True)
def filter_pdf_page(page: Any, image_filename: Path) -> Generator[None, Path, Path]:
    """Stores a mixed page as a mask over a picture, at the size that OCRmyPDF has given it."""
    plain = yield
    if _option(page.options, "store") != "mixed":
        return plain
    with pikepdf.open(plain) as document:
        box = pikepdf.Rectangle(document.pages[0].mediabox)
    pixels = read_pixels(image_filename)
    dpi = 72 * pixels.shape[1] / box.width, 72 * pixels.shape[0] / box.height
    quality = None if _option(page.options, "lossless") else JpegQuality.for_pictures()
    write_page(plain, Page(pixels, dpi, is_mixed=True, jpeg_like=quality))
    return plain


def _cleaned(image: Image.Image, kind: str, options: Any) -> Image.Image:
    binarizer = Binarizer(_option(options, "model", DEFAULT_MODEL), light_text=_option(options, "light_text", False))
    pixels = as_pixels(image)
    makers = {"binary": binarizer.paper, "whitened": binarizer.whitened, "mixed": binarizer.mixed}
    clean = Image.fromarray(makers["binary" if image.mode == "1" else kind](pixels))
    if "dpi" in image.info:
        clean.info["dpi"] = image.info["dpi"]
    return clean
