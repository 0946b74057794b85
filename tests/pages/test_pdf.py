import zlib

import numpy as np
import pikepdf
import pytest
from files import (
    BOX,
    FILL,
    FONTS,
    GREY,
    HIDDEN_TEXT,
    INK,
    RGB,
    TEXT,
    add_page,
    encoded,
    form,
    pdf_bytes,
    pdf_image,
    strips,
)
from pikepdf import Dictionary, Name

import morphzoo
from morphzoo.errors import InputError
from morphzoo.metrics.measures import f_measure
from morphzoo.pages import read_page, to_grey
from morphzoo.pages.reading import spooled
from morphzoo.pages.tiff.group4 import encode_group4


@pytest.fixture
def pdf():
    with pikepdf.new() as document:
        yield document


def read(pdf, **options):
    with spooled(pdf_bytes(pdf), "it") as path:
        return read_page(path, **options)


def layered(pdf, **mask):
    paper, ink = (np.full((15, 20), level, np.uint8) for level in (220, 30))
    return FILL + FILL.replace("/A", "/B"), {"A": pdf_image(pdf, paper), "B": pdf_image(pdf, ink, **mask)}


LAYOUTS = {
    "strips": strips,
    "mask": lambda pdf: layered(pdf, Mask=pdf_image(pdf, INK)),
    "soft mask": lambda pdf: layered(pdf, SMask=pdf_image(pdf, INK * np.uint8(255))),
    "stencil": lambda pdf: (layered(pdf)[0], layered(pdf)[1] | {"B": pdf_image(pdf, INK)}),
    "in a form": lambda pdf: ("/B Do", {"B": form(pdf, "/A Do", {"A": pdf_image(pdf)}, Matrix=[48, 0, 0, 36, 0, 0])}),
    "inline": lambda _: (b"48 0 0 36 0 0 cm BI /W 200 /H 150 /BPC 8 /CS /G ID " + GREY.tobytes() + b" EI", None),
    "lying on its side": lambda pdf: ("0 -36 48 0 0 36 cm /A Do", {"A": pdf_image(pdf, np.rot90(GREY).copy())}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("unit", [0.5, 2])
def test_scan_is_read_at_the_resolution_of_its_finest_part(layout, unit, pdf):
    add_page(pdf, *LAYOUTS[layout](pdf), UserUnit=unit)
    page = read(pdf)
    assert page.dpi == (300 / unit,) * 2
    assert f_measure(to_grey(page.pixels) < 130, INK) > 90


def test_each_axis_has_its_own_resolution(pdf):
    add_page(pdf, "q 48 0 0 18 0 0 cm /A Do Q 48 0 0 18 0 18 cm /A Do", Rotate=90)
    page = read(pdf)
    assert page.dpi == (600, 300)
    assert f_measure(np.rot90(to_grey(page.pixels))[:150] < 130, INK) > 95


@pytest.mark.parametrize(
    ("content", "dpi"),
    [(FILL + TEXT, 300), (FILL + "0 0 9 9 re f", 300), (FILL + HIDDEN_TEXT, 75), (TEXT + "0 0 48 36 re f " + FILL, 75)],
)
def test_only_visible_text_and_drawings_need_300_dpi(content, dpi, pdf):
    add_page(pdf, content, {"A": pdf_image(pdf, GREY[:148:4, ::4])})
    assert read(pdf).dpi[0] == dpi


def test_tiny_sharp_logo_does_not_blow_the_page_up(pdf):
    add_page(pdf, FILL + "0.2 0 0 0.15 5 5 cm /A Do")
    assert read(pdf).dpi == (600, 600)
    assert 30_000 <= read(pdf, max_pixels=50_000).pixels[..., 0].size <= 50_000


@pytest.mark.parametrize("kind", ["with its look", "without its look", "without a form"])
def test_filled_form_field_is_drawn(kind, pdf):
    field = Dictionary(
        Type=Name.Annot, Subtype=Name.Widget, FT=Name.Tx, T="a", V="Filled", F=4, Rect=BOX, DA="/F 9 Tf 0 g"
    )
    field = pdf.make_indirect(field)
    if kind != "without its look":
        field.AP = Dictionary(N=form(pdf, TEXT))
    if kind != "without a form":
        pdf.Root.AcroForm = Dictionary(Fields=[field], DR={"/Font": FONTS}, NeedAppearances=kind == "without its look")
    add_page(pdf, objects={"A": pdf_image(pdf, np.full_like(GREY, 255))}, Annots=[field])
    pixels = read(pdf).pixels
    assert (pixels < 128).mean() > 0.01
    assert np.median(pixels, axis=(0, 1)).tolist() == [255] * 3


def test_other_bytes_around_a_pdf(pdf):
    add_page(pdf)
    for before, after in (
        (b"", bytes(9000)),
        (b"Content-Type: application/pdf\r\n" * 90, b"\r\n--end--" * 900),
        (b"x", b""),
    ):
        (page,) = morphzoo.read_pages(before + pdf_bytes(pdf) + after)
        np.testing.assert_array_equal(page[..., 0], GREY)
    with pytest.raises(InputError, match="end is missing"):
        next(morphzoo.read_pages(pdf_bytes(pdf) + b"9 0 obj\n<< /Type /Page"))


GROUP_4 = {"Filter": Name.CCITTFaxDecode, "DecodeParms": {"/K": -1, "/Columns": 200}}
CODECS = {
    "jpeg": (GREY, encoded(GREY, "JPEG"), {"Filter": Name.DCTDecode}),
    "deflated jpeg": (GREY, zlib.compress(encoded(GREY, "JPEG")), {"Filter": [Name.FlateDecode, Name.DCTDecode]}),
    "jpeg 2000": (GREY, encoded(GREY, "JPEG2000"), {"Filter": Name.JPXDecode}),
    "deflate": (RGB, zlib.compress(RGB.tobytes()), {}),
    "group 4": (INK, encode_group4(~INK), GROUP_4),
}


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("extra", ["", TEXT])
def test_broken_image_is_a_named_failure(codec, extra):
    pixels, data, entries = CODECS[codec]

    def pages(data):
        document = pikepdf.new()
        add_page(document)
        add_page(document, FILL + extra, {"A": pdf_image(document, pixels, data, **entries)})
        return list(morphzoo.read_pages(pdf_bytes(document)))

    assert f_measure(to_grey(pages(data)[1]) < 130, INK) > 80
    for broken in (data[: len(data) // 2], bytes(600) + data[600:]):
        with pytest.raises(InputError, match=r"damaged or cut off \(page 2: "):
            pages(broken)


@pytest.mark.parametrize("part", ["mask", "missing image", "content", "jbig2"])
def test_other_broken_parts_are_named_failures(part, pdf):
    page = add_page(pdf, FILL.replace("/A", "/Gone") if part == "missing image" else FILL)
    if part == "mask":
        page.Resources.XObject.A.SMask = pdf_image(pdf, GREY[:9], Height=150)
    elif part == "content":
        page.Contents.write(b"not deflated", filter=Name.FlateDecode)
    elif part == "jbig2":
        page.Resources.XObject.A = pdf_image(
            pdf, INK, bytes.fromhex("00000000 300001 00000013 0000"), Filter=Name.JBIG2Decode
        )
    with pytest.raises(InputError, match="damaged or cut off"):
        read(pdf)


@pytest.mark.parametrize("hider", ["0 0 24 36 re W n ", "0 0 m 48 0 l 0 36 l W n ", "/Half gs "])
def test_own_pixels_are_not_taken_when_the_page_shows_others(hider, pdf):
    page = add_page(pdf, hider + FILL)
    page.Resources.ExtGState = Dictionary(Half=Dictionary(ca=0.02))
    assert to_grey(read(pdf).pixels)[:70, 110:].min() > 245
    assert GREY[:70, 110:].min() < 100


def test_half_of_a_spread_is_read_as_that_half(pdf):
    add_page(pdf, FILL + "48 0 0 36 48 0 cm /B Do", {"A": pdf_image(pdf), "B": pdf_image(pdf, GREY[::-1].copy())})
    np.testing.assert_array_equal(read(pdf).pixels[..., 0], GREY)
