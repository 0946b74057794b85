import zlib

import numpy as np
import pikepdf
import pytest
from files import BOX, FILL, FONTS, GREY, INK, RGB, add_page, encoded, pdf_bytes, pdf_image
from helpers import needs, opened, run
from pikepdf import Dictionary, Name

import morphzoo
from morphzoo.errors import InputError
from morphzoo.metrics.measures import f_measure
from morphzoo.pages import read_page, read_pages, to_grey
from morphzoo.pages.reading import spooled
from morphzoo.pages.tiff.group4 import encode_group4

TEXT = "BT /F 6 Tf 3 20 Td (Terms of use) Tj ET "
HIDDEN_TEXT = "BT 3 Tr /F 4 Tf 3 20 Td (hidden words) Tj ET "


@pytest.fixture
def pdf():
    with pikepdf.new() as document:
        yield document


def read(pdf, **options):
    with spooled(pdf_bytes(pdf), "it") as path:
        return read_page(path, **options)


def form(pdf, content, objects=None, **entries):
    resources = Dictionary(XObject=Dictionary(**objects or {}), Font=FONTS)
    return pdf.make_stream(content.encode(), **{"Subtype": Name.Form, "BBox": BOX, "Resources": resources, **entries})


def strips(pdf):
    objects = {f"S{index}": pdf_image(pdf, GREY[10 * index :][:10]) for index in range(15)}
    return "".join(f"q 48 0 0 2.4 0 {33.6 - 2.4 * index:.1f} cm /S{index} Do Q " for index in range(15)), objects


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


JPEG = encoded(RGB, "JPEG", quality=95)


@pytest.fixture
def book(pdf, tmp_path):
    """A scan with hidden text and a link, a typeset page that shares its resources, and a turned scan in a form."""
    scan = pdf_image(pdf, RGB, JPEG, Filter=Name.DCTDecode)
    first = add_page(pdf, FILL + HIDDEN_TEXT + "q", {"A": scan}, Thumb=scan, TrimBox=[1, 1, 47, 35])
    first.Resources = pdf.make_indirect(first.Resources)
    add_page(pdf, TEXT + "1 0 0 rg 0 0 9 9 re f", Resources=first.Resources)
    inner = form(pdf, FILL + HIDDEN_TEXT.replace("hidden", "inner"), {"A": scan})
    last = add_page(
        pdf, "1 0 0 1 12 12 cm /B Do", {"B": inner}, MediaBox=[0, 0, 72, 72], CropBox=[12, 12, 60, 48], Rotate=90
    )
    first.Annots = [
        Dictionary(Type=Name.Annot, Subtype=Name.Link, Rect=[0, 0, 9, 9], Dest=[last.obj, Name.Fit], Border=[0, 0, 0])
    ]
    pdf.Root.PageLabels = Dictionary(Nums=[0, Dictionary(S=Name.r)])
    with pdf.open_outline() as outline:
        outline.root += [pikepdf.OutlineItem("Last", 2), pikepdf.OutlineItem("Typeset", 1)]
    with pdf.open_metadata() as metadata:
        metadata["dc:title"] = "Harvests"
    (tmp_path / "book.pdf").write_bytes(pdf_bytes(pdf))
    return tmp_path / "book.pdf", tmp_path / "clean.pdf"


def all_but_the_scans(path):
    with pikepdf.open(path) as document, document.open_outline() as outline:
        return (
            [(item.title, pikepdf.Page(item.destination[0]).index) for item in outline.root],
            [
                (page.label, [str(page.get(key)) for key in ("/MediaBox", "/CropBox", "/TrimBox", "/Rotate")])
                for page in document.pages
            ],
            pikepdf.Page(document.pages[0].Annots[0].Dest[0]).index,
            (str(document.docinfo.Title), document.Root.Metadata.read_bytes()),
            document.pages[1].Contents.read_bytes(),
        )


@pytest.mark.parametrize("options", [(), ("--whiten",)])
def test_pdf_keeps_all_but_its_scans(options, book, cli):
    source, target = book
    assert cli("binarize", source, "-o", target, "-m", "otsu", *options).output == ""
    assert all_but_the_scans(target) == all_but_the_scans(source)
    assert JPEG[-300:] in source.read_bytes()
    assert JPEG[-300:] not in target.read_bytes()
    clean = morphzoo.whiten if options else morphzoo.binarize
    for old, new in zip(read_pages(source), read_pages(target), strict=True):
        expected = old.pixels if old.number == 2 else np.atleast_3d(clean(old.pixels, "otsu"))
        assert (new.pixels == expected).all()
    assert "1 skipped" in cli("binarize", source, "-o", target, "-m", "otsu", *options).stdout


@needs("pdftotext", "qpdf")
def test_other_programs_agree(book, cli, tmp_path):
    source, target = book
    cli("binarize", source, "-o", target)
    text = run("pdftotext", source, "-").stdout
    assert {"hidden", "Terms", "inner"} <= set(text.split())
    assert run("pdftotext", target, "-").stdout == text
    run("qpdf", "--check", target)
    run("pdftoppm", "-r", 300, "-f", 3, "-cropbox", "-gray", "-png", "-singlefile", target, tmp_path / "last")
    assert f_measure(to_grey(opened(tmp_path / "last.png"))[:200, :150] < 128, np.rot90(INK, -1)) > 70


def test_signed_pdf_and_one_without_scans_get_warnings(pdf, cli, tmp_path):
    add_page(pdf, TEXT)
    pdf.Root.AcroForm = Dictionary(Fields=[Dictionary(Kids=[Dictionary(FT=Name.Sig, V=Dictionary(ByteRange=[0, 1]))])])
    pdf.save(tmp_path / "a.pdf", encryption=pikepdf.Encryption(owner="key", user=""))
    printed = cli("binarize", tmp_path / "a.pdf", "-o", tmp_path / "b.pdf").stderr
    assert "a.pdf: is signed" in printed
    assert "holds no scanned page" in printed
    with pikepdf.open(tmp_path / "b.pdf") as result:
        assert result.is_encrypted
