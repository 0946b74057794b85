"""An OCRmyPDF plugin: ocrmypdf --plugin morphzoo.plugins.ocrmypdf IN.pdf OUT.pdf"""

import argparse
import logging
from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np
from ocrmypdf import hookimpl
from ocrmypdf.exceptions import BadArgsError
from PIL import Image

from morphzoo.catalog import DEFAULT_MODEL, check_model
from morphzoo.errors import MorphzooError
from morphzoo.inference import remarks
from morphzoo.inference.binarizer import Binarizer
from morphzoo.pages import as_pixels
from morphzoo.pages.raster.jpeg_quality import JpegQuality

_KINDS = ("whitened", "binary")


@hookimpl
def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("morphzoo", "Clean each page with morphzoo before Tesseract reads it")
    group.add_argument("--morphzoo-model", default=DEFAULT_MODEL, help="a name from `morphzoo list`, or a model's file")
    group.add_argument(
        "--morphzoo-ocr", choices=_KINDS, default=_KINDS[0], help="what Tesseract sees (default: whitened)"
    )
    group.add_argument("--morphzoo-store", choices=_KINDS, help="also replace the stored page; needs --force-ocr")
    group.add_argument("--morphzoo-lossless", action="store_true", help="do not store a whitened JPEG page as JPEG")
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
            raise BadArgsError(f"--morphzoo-{name} must be {' or '.join(_KINDS)}")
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


def _cleaned(image: Image.Image, kind: str, options: Any) -> Image.Image:
    binarizer = Binarizer(_option(options, "model", DEFAULT_MODEL), light_text=_option(options, "light_text", False))
    pixels = as_pixels(image)
    if not binarizer.light_text and remarks.looks_negative(pixels):
        logging.getLogger("ocrmypdf.morphzoo").warning("The page %s", remarks.negative("pass --morphzoo-light-text"))
    is_binary = kind == "binary" or image.mode == "1"
    clean = Image.fromarray(binarizer.paper(pixels) if is_binary else binarizer.whitened(pixels))
    if "dpi" in image.info:
        clean.info["dpi"] = image.info["dpi"]
    return clean
