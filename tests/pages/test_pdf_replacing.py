"""A PDF comes back showing what it showed, no larger, and with its promises kept."""

import io
import json
import subprocess

import cv2
import numpy as np
import pikepdf
import pytest
from files import BOX, FILL, GREY, HIDDEN_TEXT, INK, RGB, TEXT, add_page, encoded, form, pdf_bytes, pdf_image, strips
from helpers import needs, opened, run, text_page
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pikepdf import Dictionary, Name
from PIL import Image

import morphzoo
from morphzoo.metrics.measures import f_measure
from morphzoo.pages import read_pages, to_grey


@pytest.fixture
def pdf():
    with pikepdf.new() as document:
        yield document


JPEG = encoded(RGB, "JPEG", quality=95)


@pytest.fixture
def book(pdf, tmp_path):
    """A scan with hidden text and a link, a typeset page that shares its resources, and a turned scan in a form."""
    scan = pdf_image(pdf, RGB, JPEG, Filter=Name.DCTDecode)
    first = add_page(pdf, FILL + HIDDEN_TEXT + "q", {"A": scan}, Thumb=scan, TrimBox=[1, 1, 47, 35])
    first.Resources = pdf.make_indirect(first.Resources)
    add_page(pdf, TEXT + "1 0 0 rg 0 0 9 9 re f", Resources=first.Resources)
    again = pdf_image(pdf, RGB, JPEG, Filter=Name.DCTDecode)
    inner = form(pdf, FILL + HIDDEN_TEXT.replace("hidden", "inner"), {"A": again})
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


@pytest.mark.parametrize("options", [(), ("--whiten", "--lossless")])
def test_pdf_keeps_all_but_its_scans(options, book, cli):
    source, target = book
    printed = cli("binarize", source, "-o", target, "-m", "otsu", *options).stdout
    assert printed == "Note: PDF pages left as they are, being born-digital: 1\n"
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


@pytest.fixture
def cleaned(pdf, cli, tmp_path):
    """The result of `pdf` as it then stands, and what was printed."""

    def clean(*options, status=0):
        (source := tmp_path / "in.pdf").write_bytes(pdf_bytes(pdf))
        result = cli(
            "binarize", source, "-o", tmp_path / "out.pdf", "-m", "otsu", "--overwrite", *options, status=status
        )
        return None if status else pikepdf.open(io.BytesIO((tmp_path / "out.pdf").read_bytes())), result.output

    return clean


def images_of(document):
    return [each for each in document.objects if isinstance(each, pikepdf.Stream) and each.get("/Width", 1) > 1]


def ink_of(document, number=1):
    return to_grey(list(morphzoo.read_pages(pdf_bytes(document)))[number - 1]) < 130


def test_each_half_of_a_spread_keeps_its_own_scan(pdf, cleaned):
    objects = {"A": pdf_image(pdf), "B": pdf_image(pdf, GREY[::-1].copy())}
    for left in (0, 48):
        add_page(pdf, FILL + "48 0 0 36 48 0 cm /B Do", objects, MediaBox=[left, 0, left + 48, 36])
    result, _ = cleaned()
    assert f_measure(ink_of(result, 1), INK) > 95
    assert f_measure(ink_of(result, 2), INK[::-1]) > 95


def test_caption_drawn_as_a_clip_leaves_the_scan(pdf, cleaned):
    caption = "q BT 7 Tr /F 4 Tf 2 1 Td (Plate 1) Tj ET " + FILL.replace("/A", "/B") + "Q"
    add_page(pdf, FILL + caption, {"A": pdf_image(pdf), "B": pdf_image(pdf, GREY * 0)})
    ink = ink_of(cleaned()[0])
    assert f_measure(ink[:130], INK[:130]) > 95
    assert ink[130:].sum() > INK[130:].sum() + 30


def test_what_a_crop_box_hid_is_kept_or_its_loss_is_told(pdf, cleaned):
    add_page(pdf, CropBox=[0, 18, 48, 36])
    add_page(pdf, *strips(pdf), CropBox=[0, 18, 48, 36])
    result, printed = cleaned()
    del result.pages[0].obj.CropBox
    assert f_measure(ink_of(result), INK) > 95
    assert [line.split("in.pdf: ")[1][:40] for line in printed.splitlines()] == [
        "page 2 has images that reach beyond its "
    ]


@pytest.mark.parametrize("matrix", ["-48 0 0 36 48 0", "48 0 0 -36 0 36", "0 -36 48 0 0 36", "0 36 48 0 0 0"])
@pytest.mark.parametrize("rotation", [0, 90])
def test_method_sees_a_scan_as_the_reader_does(matrix, rotation, pdf, cleaned, monkeypatch):
    seen = []
    monkeypatch.setattr("morphzoo.inference.binarizer.is_blank", seen.append)
    add_page(pdf, f"{matrix} cm /A Do", Rotate=rotation)
    result, _ = cleaned()
    for ink in (ink_of(result), cv2.resize(to_grey(seen[0]), ink_of(pdf).shape[::-1]) < 130):
        assert f_measure(ink, ink_of(pdf)) > 85


def test_page_that_would_show_something_else_fails_the_file(pdf, cleaned, tmp_path, monkeypatch):
    add_page(pdf, TEXT)
    add_page(pdf)
    monkeypatch.setattr("morphzoo.pages.pdf.editing.swap_image", lambda *_: None)  # and the old image is then emptied
    assert "page 2 would no longer show what it showed" in cleaned(status=1)[1]
    assert not (tmp_path / "out.pdf").exists()


PHOTO = cv2.resize(np.random.default_rng(2).integers(40, 230, (5, 7, 3), np.uint8), (200, 150))
PROSE = "BT /F 2 Tf 3 TL 8 28 Td " + "(The committee met on Monday and agreed) ' " * 3 + "ET "
SMALL = "q 22 0 0 16 24 4 cm /A Do Q "
PAGES = {
    "slide": (SMALL + PROSE, PHOTO, False),
    "picture beside a chart": (SMALL + "4 4 5 20 re f", PHOTO, False),
    "title over a photograph": (FILL + TEXT, PHOTO, False),
    "title over a plain background": (FILL + TEXT, np.full_like(RGB, 235), False),
    "title beside a large diagram": (
        "q 44 0 0 26 2 1 cm /A Do Q BT /F 3 Tf 4 33 Td (Our results, 2024) Tj ET",
        RGB,
        False,
    ),
    "letter on printed paper": (FILL + PROSE, RGB, False),
    "large image clipped to a frame": (PROSE + "2 2 9 9 re W n " + FILL, RGB, False),
    "stamp": (FILL + "BT /F 3 Tf 12 20 Td (Received) Tj ET 11 19 16 4 re S", RGB, True),
    "page number": (SMALL + "BT /F 2 Tf 24 1 Td (12) Tj ET", RGB, True),
    "long footer": (FILL + "BT /F 1 Tf 1 1 Td (" + "Downloaded for private study. " * 5 + ") Tj ET", RGB, True),
    "hidden text": (FILL + PROSE.replace("BT", "BT 3 Tr"), RGB, True),
    "text under the scan": (PROSE + "q 46 0 0 34 1 1 cm /A Do Q", RGB, True),
}


@pytest.mark.parametrize("kind", PAGES)
def test_born_digital_page_stays_as_it_is_and_a_scan_does_not(kind, pdf, cleaned):
    content, pixels, is_scan = PAGES[kind]
    add_page(pdf, content, {"A": pdf_image(pdf, pixels)})
    result, printed = cleaned()
    assert [image.BitsPerComponent for image in images_of(result)] == [1 if is_scan else 8]
    assert ("being born-digital: 1" in printed) != is_scan
    assert result.pages[0].Contents.read_bytes() == content.encode()


def test_image_of_a_scan_stays_for_a_born_digital_page_that_shows_it_too(pdf, cleaned):
    first = add_page(pdf, objects={"A": pdf_image(pdf, RGB)})
    add_page(pdf, SMALL + PROSE, Resources=first.Resources)
    scan, typeset = morphzoo.read_pages(pdf_bytes(cleaned()[0]))
    assert set(np.unique(scan)) == {0, 255}
    np.testing.assert_array_equal(typeset, list(morphzoo.read_pages(pdf_bytes(pdf)))[1])


@pytest.mark.parametrize("options", [(), ("--whiten",)])
def test_bitonal_scan_keeps_its_bytes(options, pdf, cleaned, tmp_path):
    image = add_page(pdf, FILL + HIDDEN_TEXT, {"A": pdf_image(pdf, INK)}).Resources.XObject.A
    result, printed = cleaned(*options, "--report", tmp_path / "log")
    assert [each.read_raw_bytes() for each in images_of(result)] == [image.read_raw_bytes()]
    assert "being already black and white: 1" in printed
    assert json.loads((tmp_path / "log").read_text())["pages_left_as_they_are"] == 1


@pytest.mark.parametrize("layout", [lambda pdf: (FILL, {"A": pdf_image(pdf)}), strips])
def test_shared_scan_stays_shared(layout, pdf, cleaned):
    content, objects = layout(pdf)
    for _ in range(3):
        add_page(pdf, content, objects)
    result, _ = cleaned()
    assert len(images_of(result)) == 1
    assert f_measure(ink_of(result, 3), INK) > 90


def test_whitened_jpeg_goes_back_as_jpeg_and_growth_is_told(pdf, cleaned):
    page = text_page()[0]
    data = encoded(page, "JPEG", quality=40)
    add_page(pdf, objects={"A": pdf_image(pdf, page, data, Filter=Name.DCTDecode)})
    result, printed = cleaned("--whiten")
    (image,) = images_of(result)
    assert (image.Filter, printed) == (Name.DCTDecode, "")
    assert len(image.read_raw_bytes()) < 1.25 * len(data)
    assert np.median(next(morphzoo.read_pages(pdf_bytes(result)))) == 255
    result, printed = cleaned("--whiten", "--lossless")
    assert images_of(result)[0].Filter == Name.FlateDecode
    assert "times its size" in printed


@pytest.mark.parametrize("layout", [lambda pdf: (FILL, None), strips])
def test_result_lies_in_the_tag_of_its_scan(layout, pdf, cleaned):
    content, objects = layout(pdf)
    page = add_page(pdf, f"/Figure <</MCID 0>> BDC {content} EMC", objects)
    pdf.Root.StructTreeRoot = Dictionary(K=Dictionary(S=Name.Figure, Pg=page.obj, K=0, Alt="A letter"))
    result, _ = cleaned()
    steps = pikepdf.parse_content_stream(result.pages[0], "BDC EMC Do")[-3:]
    assert [str(step.operator) for step in steps] == ["BDC", "Do", "EMC"]
    assert (steps[0].operands[1].MCID, result.Root.StructTreeRoot.K.Alt) == (0, "A letter")


def test_tag_that_points_at_the_image_follows_it(pdf, cleaned):
    image = add_page(pdf, objects={"A": pdf_image(pdf, StructParent=4)}).Resources.XObject.A
    figure = pdf.make_indirect(Dictionary(S=Name.Figure, K=Dictionary(Type=Name.OBJR, Obj=image)))
    pdf.Root.StructTreeRoot = Dictionary(K=figure, ParentTree=Dictionary(Nums=[4, figure]))
    result, _ = cleaned()
    assert result.Root.StructTreeRoot.K.K.Obj.objgen == result.pages[0].Resources.XObject.A.objgen


@pytest.mark.parametrize(
    ("part", "intent", "options", "space"),
    [
        (2, 3, ("--whiten",), "/DeviceRGB"),
        (2, 4, ("--whiten",), "/CalRGB"),
        (1, 4, (), "/DeviceGray"),
        (1, None, (), "/CalGray"),
        (4, 3, (), None),
    ],
)
def test_pdf_a_claim_stays_true_or_goes(part, intent, options, space, pdf, cleaned):
    add_page(pdf, objects={"A": pdf_image(pdf, np.dstack([GREY // 2 + 110, GREY, GREY]))})
    with pdf.open_metadata() as metadata:
        metadata["pdfaid:part"] = str(part)
    if intent:
        pdf.Root.OutputIntents = [Dictionary(S=Name.GTS_PDFA1, DestOutputProfile=pdf.make_stream(b"", N=intent))]
    result, printed = cleaned(*options)
    assert result.open_metadata().get("pdfaid:part") == (space and str(part))
    assert ("the claim is removed" in printed) == (space is None)
    assert (space or "").encode() in pikepdf.Array([images_of(result)[0].ColorSpace]).unparse()


def blocks(seed):
    """Black blocks on white, so that any threshold finds the same ink, and a shift of a pixel hardly counts."""
    cells = np.random.default_rng(seed).random((9, 12)) < 0.3
    return np.where(cells, 10, 250).astype(np.uint8).repeat(16, 0).repeat(16, 1)


MATRICES = ("48 0 0 36 0 0", "48 0 0 36 48 0", "-48 0 0 36 48 0", "0 36 -48 0 48 0", "30 0 0 24 7 5", "46 2 -2 34 2 0")
WRAPPERS = {
    "none": "{}",
    "box": "q 5 4 30 25 re W n {} Q",
    "triangle": "q 0 0 m 48 0 l 0 36 l W n {} Q",
    "letters": "q BT 7 Tr /F 9 Tf 3 3 Td (AB) Tj ET {} Q",
    "shown layer": "/OC /On BDC {} EMC",
    "hidden layer": "/OC /Off BDC {} EMC",
    "tag": "/Figure <</MCID 0>> BDC {} EMC",
    "stamped": "{} 0 g 20 30 5 3 re f",
    "blanked": "{} 1 g 20 10 15 12 re f",
}
PIECES = st.tuples(
    st.sampled_from(MATRICES), st.sampled_from(list(WRAPPERS)), st.sampled_from(["image", "form", "mask"])
)


def drawn_by_poppler(path):
    command = ["pdftoppm", "-r", "300", "-gray", "-cropbox", path]
    return np.asarray(Image.open(io.BytesIO(subprocess.run(command, capture_output=True, check=True).stdout))) < 128


@needs("pdftoppm")
@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(PIECES, min_size=1, max_size=3), st.sampled_from([BOX, [6, 5, 40, 30]]), st.sampled_from([0, 90, 180]))
def test_any_mix_shows_the_same_ink_to_another_renderer(cli, tmp_path, pieces, box, rotation):
    pdf, content, objects = pikepdf.new(), "", {}
    on, off = (pdf.make_indirect(Dictionary(Type=Name.OCG, Name=name)) for name in ("on", "off"))
    pdf.Root.OCProperties = Dictionary(OCGs=[on, off], D=Dictionary(OFF=[off]))
    for index, (matrix, wrapper, kind) in enumerate(pieces):
        image = pdf_image(pdf, blocks(index), **{"Mask": pdf_image(pdf, blocks(9) < 128)} if kind == "mask" else {})
        objects[f"I{index}"] = form(pdf, "/A Do", {"A": image}, BBox=[0, 0, 1, 0.8]) if kind == "form" else image
        content += WRAPPERS[wrapper].format(f"q {matrix} cm /I{index} Do Q") + " "
    add_page(pdf, content, objects, CropBox=box, Rotate=rotation).Resources.Properties = Dictionary(On=on, Off=off)
    source, target = tmp_path / "in.pdf", tmp_path / "out.pdf"
    pdf.save(source)
    cli("binarize", source, "-o", target, "-m", "otsu", "--overwrite", "--no-whole-page")
    differs = (drawn_by_poppler(source) != drawn_by_poppler(target)).view(np.uint8)
    assert not cv2.erode(differs, np.ones((5, 5), np.uint8), borderValue=0).any()
