import io

import numpy as np
import pikepdf
import pytest
import skimage.data
from helpers import needs, opened, run, save, text_page
from PIL import Image
from scipy import ndimage

import morphzoo
from morphzoo.evaluation.ocr import word_error
from morphzoo.pages import read_pixels

PHOTOGRAPH, RED_LINE, FILL = np.s_[700:1100, 150:750], np.s_[90:150], np.s_[1190:1330, 20:880]


@pytest.fixture(scope="module")
def leaf():
    """Text with a line in red, a photograph, and text on a fill; and where the text is."""
    text = np.vstack([text_page(10)[0][..., 1] < 125, np.zeros((480, 900), bool), text_page(4, 1)[0][..., 1] < 125])
    page = np.full((*text.shape, 3), (244, 241, 234), float)
    page[FILL], page[PHOTOGRAPH] = (170, 200, 235), skimage.data.coffee()
    page[text] = 35
    page[RED_LINE][text[RED_LINE]] = (200, 40, 40)
    page = ndimage.gaussian_filter(page, (0.6, 0.6, 0)) + np.random.default_rng(0).normal(0, 3, page.shape)
    return page.clip(0, 255).astype(np.uint8), text


def test_text_is_black_and_white_and_the_rest_keeps_its_colours(leaf):
    (page, text), mixed = leaf, morphzoo.mixed(leaf[0])
    np.testing.assert_array_equal(mixed[170:660, :, 0], morphzoo.binarize(page)[170:660])
    assert np.mean(np.abs(mixed[PHOTOGRAPH].astype(int) - page[PHOTOGRAPH]) > 30) < 0.01
    assert np.median(mixed[RED_LINE][text[RED_LINE]], axis=0) == pytest.approx((205, 70, 70), abs=35)
    assert np.median(mixed[FILL][~text[FILL]], axis=0) == pytest.approx((178, 212, 250), abs=12)
    assert np.mean(mixed[FILL][text[FILL]] == 0) > 0.85


def images_in(path):
    with pikepdf.open(path) as document:
        images = [each for each in document.objects if isinstance(each, pikepdf.Stream) and each.get("/Width", 0) > 1]
        return sorted((str(each.Filter), int(each.BitsPerComponent)) for each in images)


@pytest.mark.parametrize("source", ["a.png", "a.pdf", "folder/a.png"])
def test_pdf_is_a_mask_over_a_jpeg_and_a_quarter_of_the_scan(source, leaf, cli, tmp_path):
    save(tmp_path / source, leaf[0], dpi=(300, 300), quality=95)
    cli("binarize", tmp_path / source.split("/")[0], "-o", tmp_path / "b.pdf", "--mixed")
    assert images_in(tmp_path / "b.pdf") == [("/CCITTFaxDecode", 1), ("/DCTDecode", 8)]
    Image.fromarray(leaf[0]).save(scan := io.BytesIO(), "JPEG", quality=85)
    assert (tmp_path / "b.pdf").stat().st_size < scan.tell() / 4
    assert np.abs(read_pixels(tmp_path / "b.pdf").astype(int) - morphzoo.mixed(leaf[0])).mean() < 4


def test_page_without_colour_is_the_mask_alone_and_an_image_is_the_python_result(leaf, cli, tmp_path):
    cli("binarize", save(tmp_path / "plain.png", text_page()[0]), "-o", tmp_path / "plain.pdf", "--mixed")
    assert images_in(tmp_path / "plain.pdf") == [("/CCITTFaxDecode", 1)]
    scan, expected = save(tmp_path / "a.png", leaf[0]), morphzoo.mixed(leaf[0], "sauvola")
    for result in ("b.png", "b.tif", "b.pdf"):
        cli("binarize", scan, "-o", tmp_path / result, "--mixed", "--lossless", "-m", "sauvola")
        assert np.mean(read_pixels(tmp_path / result) == expected) > 0.999


@needs("pdftoppm", "gs", "qpdf", "tesseract")
@pytest.mark.parametrize("source", ["a.png", "a.pdf"])
def test_viewers_draw_it_alike_and_tesseract_reads_it(source, leaf, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_THREAD_LIMIT", "1")
    cli("binarize", save(tmp_path / source, leaf[0], dpi=(300, 300), quality=95), "-o", "b.pdf", "--mixed")
    run("qpdf", "--check", "b.pdf")
    run("pdftoppm", "-r", 300, "-png", "-singlefile", "b.pdf", "poppler")
    run("gs", "-q", "-r300", "-sDEVICE=png16m", "-o", "gs.png", "b.pdf")
    ours = read_pixels("b.pdf")
    for theirs in (opened("poppler.png"), opened("gs.png")):
        apart = theirs[: len(ours), :900].astype(float) - ours
        assert np.abs(ndimage.gaussian_filter(apart, (2, 2, 0))).mean() < 4
    save(tmp_path / "text.png", opened("poppler.png")[:680])
    assert word_error(run("tesseract", "text.png", "-").stdout, text_page(10)[1]) < 3
