"""A known page, and ways to put it in files that libraries would not write."""

import io
import struct
import zlib

import numpy as np
import pikepdf
from helpers import text_page
from pikepdf import Dictionary, Name
from PIL import Image

RGB = text_page()[0][30:180, 30:230].copy()
GREY = np.asarray(Image.fromarray(RGB).convert("L"))
INK = GREY < 130
HEIGHT, WIDTH = GREY.shape
BOX = [0, 0, 48, 36]  # the page at 300 DPI
FILL = "q 48 0 0 36 0 0 cm /A Do Q "
TEXT = "BT /F 6 Tf 3 20 Td (Terms of use) Tj ET "
HIDDEN_TEXT = "BT 3 Tr /F 4 Tf 3 20 Td (hidden words) Tj ET "
FONTS = {"/F": {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}}


def encoded(pixels, kind, **options):
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, kind, **options)
    return buffer.getvalue()


def png_chunk(kind, body):
    return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)


def raw_tiff(strip, **tags):
    """One strip, with tags given as t<number>. None leaves a tag out."""
    tags = {256: WIDTH, 257: HEIGHT, 258: 8, 259: 1, 262: 1, 273: 0, 278: HEIGHT, 279: len(strip)} | {
        int(name[1:]): value for name, value in tags.items()
    }
    tags = {code: value for code, value in sorted(tags.items()) if value is not None}
    tags[273] = 14 + 12 * len(tags)
    entries = b"".join(struct.pack("<HHII", code, 4, 1, value) for code, value in tags.items())
    return b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries + bytes(4) + strip


def pdf_image(document, pixels=GREY, data=None, **entries):
    """Booleans make a stencil that paints where they are True. `data` replaces the deflated pixels."""
    kind = {"BitsPerComponent": 8, "ColorSpace": Name.DeviceRGB if pixels.ndim == 3 else Name.DeviceGray}
    kind = {"BitsPerComponent": 1, "ImageMask": True} if pixels.dtype == bool else kind
    samples = np.packbits(~pixels, axis=1) if pixels.dtype == bool else pixels
    entries = {"Width": pixels.shape[1], "Height": len(pixels), "Filter": Name.FlateDecode, **kind, **entries}
    return document.make_stream(data or zlib.compress(samples.tobytes()), Subtype=Name.Image, **entries)


def add_page(document, content=FILL, objects=None, **entries):
    resources = Dictionary(XObject=Dictionary(**objects or {"A": pdf_image(document)}), Font=FONTS)
    contents = document.make_stream(content if isinstance(content, bytes) else content.encode())
    entries = {"MediaBox": BOX, "Resources": resources, "Contents": contents, **entries}
    document.pages.append(pikepdf.Page(document.make_indirect(Dictionary(Type=Name.Page, **entries))))
    return document.pages[-1]


def pdf_bytes(document, **options):
    buffer = io.BytesIO()
    document.save(buffer, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none, **options)
    return buffer.getvalue()


def form(pdf, content, objects=None, **entries):
    resources = Dictionary(XObject=Dictionary(**objects or {}), Font=FONTS)
    return pdf.make_stream(content.encode(), **{"Subtype": Name.Form, "BBox": BOX, "Resources": resources, **entries})


def strips(pdf):
    objects = {f"S{index}": pdf_image(pdf, GREY[10 * index :][:10]) for index in range(15)}
    return "".join(f"q 48 0 0 2.4 0 {33.6 - 2.4 * index:.1f} cm /S{index} Do Q " for index in range(15)), objects
