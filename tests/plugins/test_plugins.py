"""The real ocrmypdf and OCR-D command lines, on generated pages."""

import os
import shutil
import sys
from importlib.metadata import distribution
from xml.etree import ElementTree

import numpy as np
import pikepdf
import pytest
from helpers import ROOT, installed, needs, opened, run, save, started, text_page, wait_until
from PIL import Image

import morphzoo
from morphzoo.evaluation.ocr import word_error

with_ocrmypdf = needs("ocrmypdf", "tesseract", "pdftotext")
PLUGIN = ("--plugin", "morphzoo.plugins.ocrmypdf")


@pytest.fixture
def scan(tmp_path):
    page, text = text_page()
    return save(tmp_path / "in.pdf", page, resolution=300, quality=95), text


def ocrmypdf(source, *options, status=0):
    """The result, what was printed, and the image that Tesseract saw."""
    folder, target = source.parent / "work", source.with_name("out.pdf")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    command = (
        installed("ocrmypdf"),
        "-j1",
        "--output-type",
        "pdf",
        "-O0",
        "--keep-temporary-files",
        *options,
        source,
        target,
    )
    printed = run(*command, status=status, env={**os.environ, "TMPDIR": str(folder)}).stderr
    return target, printed, next((opened(path) for path in folder.glob("*/000001_ocr.png")), None)


def stored_image(path):
    with pikepdf.open(path) as document:
        (image,) = (each for each in document.objects if isinstance(each, pikepdf.Stream) and "/Width" in each)
        return image.read_raw_bytes(), int(image.BitsPerComponent), [float(each) for each in document.pages[0].MediaBox]


@with_ocrmypdf
def test_ocrmypdf_reads_a_whitened_page_and_stores_the_scan(scan):
    source, text = scan
    result, _, seen = ocrmypdf(source, *PLUGIN)
    assert np.mean(seen == 255) > 0.75
    assert word_error(run("pdftotext", result, "-").stdout, text) < 5
    assert stored_image(result) == stored_image(source)
    assert np.mean(ocrmypdf(source)[2] == 255) < 0.01


@with_ocrmypdf
def test_ocrmypdf_stores_the_clean_page_on_request_and_still_reduces_huge_images(scan):
    source, text = scan
    options = ("--morphzoo-store", "binary", "--morphzoo-ocr", "binary", "--morphzoo-model", "sauvola")
    reduction = ("--tesseract-downsample-large-images", "--tesseract-downsample-above", "600")
    result, _, seen = ocrmypdf(source, *PLUGIN, *options, *reduction, "--force-ocr")
    assert (seen.dtype, max(seen.shape)) == (bool, 600)
    assert stored_image(result)[1:] == (1, pytest.approx(stored_image(source)[2], abs=0.3))
    assert word_error(run("pdftotext", result, "-").stdout, text) < 10
    assert "needs --force-ocr" in ocrmypdf(source, *PLUGIN, *options, status=1)[1]
    assert "Unknown model" in ocrmypdf(source, *PLUGIN, "--morphzoo-model", "unet", status=1)[1]


@with_ocrmypdf
def test_ocrmypdf_keeps_a_whitened_jpeg_a_jpeg_unless_asked(scan):
    options = (*PLUGIN, "--morphzoo-store", "whitened", "--morphzoo-model", "otsu", "--force-ocr")
    for more, is_jpeg in (((), True), (("--morphzoo-lossless",), False)):
        assert stored_image(ocrmypdf(scan[0], *options, *more)[0])[0].startswith(b"\xff\xd8") == is_jpeg


@with_ocrmypdf
@pytest.mark.parametrize("options", [(), ("--morphzoo-light-text",)])
def test_ocrmypdf_reads_a_negative(options, tmp_path):
    page, text = text_page()
    source = save(tmp_path / "in.pdf", 255 - page, resolution=300, quality=95)
    result = ocrmypdf(source, *PLUGIN, *options)[0]
    assert word_error(run("pdftotext", result, "-").stdout, text) < 5


def test_no_entry_point_loads_the_plugin_unasked():
    assert {each.group for each in distribution("morphzoo").entry_points} == {"console_scripts"}


LAYOUT = """<?xml version="1.0" encoding="UTF-8"?>
<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15" pcGtsId="SEG_{0}">
<Metadata><Creator>test</Creator><Created>2020-01-01T00:00:00</Created><LastChange>2020-01-01T00:00:00</LastChange>
</Metadata><Page imageFilename="IMG/{0}.png" imageWidth="900" imageHeight="440">
<TextRegion id="r"><Coords points="20,20 880,20 880,220 20,220"/>
<TextLine id="a"><Coords points="30,35 870,35 870,95 30,95"/></TextLine>
<TextLine id="b"><Coords points="30,95 870,95 870,155 30,155"/></TextLine>
</TextRegion></Page></PcGts>"""


@pytest.fixture
def workspace(tmp_path):
    from ocrd import Resolver

    space = Resolver().workspace_from_nothing(str(tmp_path))
    space.mets.unique_identifier = "generated"
    for number in (1, 2):
        save(tmp_path / "IMG" / f"{number}.png", text_page(seed=number)[0], dpi=(300, 300))
        for group, name, kind, content in (
            ("IMG", f"IMG/{number}.png", "image/png", None),
            ("SEG", f"SEG/{number}.xml", "application/vnd.prima.page+xml", LAYOUT.format(number)),
        ):
            identity = {"file_id": f"{group}_{number}", "page_id": f"P{number}"}
            space.add_file(group, **identity, local_filename=name, mimetype=kind, content=content)
    space.save_mets()
    return tmp_path


def alternatives(folder, number):
    images = ElementTree.parse(next(folder.glob(f"*{number}.xml"))).iterfind(".//{*}AlternativeImage")
    return [(image.get("comments"), opened(folder.parent / image.get("filename"))) for image in images]


@needs("ocrd")
def test_ocrd_at_each_level_passes_its_own_validators(workspace):
    from ocrd import Resolver
    from ocrd_validators import WorkspaceValidator

    run(installed("ocrd"), "ocrd-tool", ROOT / "morphzoo" / "plugins" / "ocrd-tool.json", "validate")
    assert morphzoo.__version__ in run(installed("ocrd-morphzoo-binarize"), "--version").stdout
    mask = morphzoo.binarize(text_page(seed=2)[0]) > 0
    cuts = {"page": [mask], "region": [mask[20:220, 20:880]], "line": [mask[35:95, 30:870], mask[95:155, 30:870]]}
    for level, expected in cuts.items():
        options = ("-I", "IMG" if level == "page" else "SEG", "-O", level.upper(), "-P", "level-of-operation", level)
        run(installed("ocrd-morphzoo-binarize"), *options, cwd=workspace)
        for (features, image), cut in zip(alternatives(workspace / level.upper(), 2), expected, strict=True):
            assert "binarized" in features.split(",")
            assert np.mean(image == cut) > 0.99
    report = WorkspaceValidator.validate(Resolver(), str(workspace / "mets.xml"), src_dir=str(workspace))
    assert report.errors == []


@needs("ocrd")
def test_ocrd_takes_the_best_grey_image_as_stored_and_spares_the_page_a_bad_line(workspace, tmp_path_factory):
    page, exif = text_page(seed=5)[0], Image.Exif()
    exif[274] = 6
    save(workspace / "IMG" / "1.png", text_page(seed=1)[0], dpi=(400, 400), exif=exif)
    save(workspace / "grey.png", page[20:220, 20:880], exif=exif)
    save(workspace / "old.png", np.zeros((200, 860), bool))
    earlier = '<AlternativeImage filename="grey.png" comments="despeckled"/>'
    earlier += '<AlternativeImage filename="old.png" comments="despeckled,binarized"/>'
    layout = LAYOUT.format(1).replace('id="r">', f'id="r">{earlier}').replace("870,155 30,155", "870,95 30,95")
    border = '<Border><Coords points="10,10 890,10 890,430 10,430"/></Border>'
    (workspace / "SEG" / "1.xml").write_text(layout.replace("<TextRegion", f"{border}<TextRegion"))
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    shutil.copy(ROOT / "zoo_weights" / "morphpage-lite" / "model.tflite", elsewhere / "mine.tflite")
    command = (installed("ocrd-morphzoo-binarize"), "-m", workspace / "mets.xml", "-I", "SEG", "-P", "model")
    for level in ("page", "region", "line"):
        options = ("mine.tflite", "-O", level.upper(), "-P", "level-of-operation", level)
        printed = run(*command, *options, cwd=elsewhere).stderr
    assert "Segment b of page P1 is not binarized" in printed
    features, image = alternatives(workspace / "PAGE", 1)[0]
    assert (features, image.shape) == ("cropped,binarized", (420, 880))
    mask = morphzoo.binarize(page, "morphpage-lite") > 0
    for level, expected in (("REGION", mask[20:220, 20:880]), ("LINE", mask[35:95, 30:870])):
        features, image = alternatives(workspace / level, 1)[-1]
        assert features == "despeckled,binarized"
        assert np.mean(image == expected) > 0.99
    with Image.open(next((workspace / "LINE").glob("*1_a*.png"))) as line:
        assert line.info["dpi"] == pytest.approx((400, 400), abs=1)
    assert "py.typed" not in run(installed("ocrd-morphzoo-binarize"), "--list-resources").stdout


@needs("ocrd")
@pytest.mark.skipif(sys.platform == "win32", reason="OCR-D's METS server uses a Unix socket")
def test_ocrd_runs_a_keras_model_on_two_pages_at_once(workspace, tmp_path_factory):
    model, socket = tmp_path_factory.mktemp("m") / "m.keras", workspace / "mets.sock"
    morphzoo.load("morphpage-lite").save(model)
    server = (installed("ocrd"), "workspace", "-U", socket, "server")
    with started(*server, "start", cwd=workspace):
        wait_until(socket.exists)
        options = ("-U", socket, "-I", "IMG", "-O", "BIN", "-P", "model", model)
        environment = {**os.environ, "OCRD_MAX_PARALLEL_PAGES": "2", "OCRD_MISSING_OUTPUT": "ABORT"}
        run(installed("ocrd-morphzoo-binarize"), *options, cwd=workspace, env=environment)
        run(*server, "stop", cwd=workspace)
    for number in (1, 2):
        ((_, image),) = alternatives(workspace / "BIN", number)
        assert np.mean(image == (morphzoo.binarize(text_page(seed=number)[0], model) > 0)) > 0.9999


@with_ocrmypdf
def test_ocrmypdf_stores_a_mixed_page_as_a_mask_over_a_picture(tmp_path):
    page, text = text_page()
    page[30:90, :, 0] = 225  # a line in red
    source = save(tmp_path / "in.pdf", page, resolution=300, quality=95)
    result = ocrmypdf(source, *PLUGIN, "--morphzoo-store", "mixed", "--force-ocr")[0]
    with pikepdf.open(result) as document:
        images = [each for each in document.objects if isinstance(each, pikepdf.Stream) and "/Width" in each]
        assert sorted(int(each.BitsPerComponent) for each in images) == [1, 8]
        assert [float(each) for each in document.pages[0].MediaBox] == pytest.approx(stored_image(source)[2], abs=0.3)
    assert word_error(run("pdftotext", result, "-").stdout, text) < 5
