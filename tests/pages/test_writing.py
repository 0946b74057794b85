"""What a result keeps beside its pixels, and the limits of its formats."""

import os

import numpy as np
import pikepdf
import pytest
import tifffile
from helpers import COMMAND, run, save, text_page
from PIL import Image, ImageCms, ImageSequence

from morphzoo.pages import Page, read_page
from morphzoo.pages.tiff import writing as tiff_writing
from morphzoo.pages.writing import write_file


@pytest.mark.parametrize("kind", ["png", "tif", "jpg", "pdf"])
def test_whitened_page_keeps_its_colour_profile(kind, cli, tmp_path):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    scan, result = save(tmp_path / "a.png", text_page(1)[0], icc_profile=profile), tmp_path / f"b.{kind}"
    cli("binarize", scan, "-o", result, "--whiten", "-m", "otsu")
    with (pikepdf if kind == "pdf" else Image).open(result) as file:
        stored = file.pages[0].Resources.XObject.Scan.ColorSpace[1].read_bytes() if kind == "pdf" else None
        assert (stored or file.info["icc_profile"]) == profile


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_result_keeps_the_permissions_of_the_file_that_it_replaces(mode, page, cli, tmp_path):
    (result := save(tmp_path / "b.png", page)).chmod(mode)
    cli("binarize", save(tmp_path / "a.png", page), "-o", result, "-m", "otsu", "--overwrite")
    assert result.stat().st_mode & 0o777 == mode


def test_tiff_has_its_required_tags_and_becomes_a_bigtiff_past_the_limit(page, tmp_path, monkeypatch):
    pages, required = (
        [Page(page), Page(page[..., 0] > 150), Page(page[..., 1])],
        {256, 257, 259, 262, 273, 278, 279, 282, 283, 296},
    )
    for limit in (tiff_writing.CLASSIC_BYTES, 1000):
        monkeypatch.setattr(tiff_writing, "CLASSIC_BYTES", limit)
        write_file(tmp_path / "a.tif", ".tif", pages)
        with tifffile.TiffFile(tmp_path / "a.tif") as file, Image.open(tmp_path / "a.tif") as image:
            assert file.is_bigtiff == (limit == 1000)
            assert all(required <= set(each.tags.keys()) for each in file.pages)
            for frame, expected in zip(ImageSequence.Iterator(image), pages, strict=True):
                np.testing.assert_array_equal(frame, expected.pixels)


@pytest.mark.parametrize(("shape", "dpi"), [((120, 16200), 72), ((20, 30), 2400)])
def test_pdf_page_stays_within_the_formats_limits_and_keeps_its_size(shape, dpi, tmp_path):
    write_file(tmp_path / "a.pdf", ".pdf", [Page(np.indices(shape)[1] % 7 > 1, (dpi, dpi))])
    with pikepdf.open(tmp_path / "a.pdf") as document:
        assert all(3 <= side <= 14400 for side in list(document.pages[0].MediaBox)[2:])
    assert read_page(tmp_path / "a.pdf").dpi == pytest.approx((dpi, dpi), rel=1e-3)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8"])
def test_any_name_prints_as_one_line(encoding, tmp_path):
    for name in (b"two\nlines", b"latin-\xe9", "жук".encode(), b"bell\x07\x1b[2J"):
        save(tmp_path / "scans" / f"{os.fsdecode(name)}.png", np.full((40, 40), 200, np.uint8))
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    printed = run(
        *COMMAND, "binarize", tmp_path / "scans", "-o", tmp_path / "out", "-m", "otsu", env=environment
    ).stdout
    assert [line.isprintable() and line.endswith("blank") for line in printed.splitlines()[1:]] == [True] * 4


def test_advice_for_an_unwritten_format_names_them_all(page, cli, tmp_path):
    printed = cli("binarize", save(tmp_path / "a.png", page), "-o", tmp_path / "b.jp2", "--whiten", status=1).stderr
    assert all(kind in printed for kind in ("png", "tif", "pdf", "jpg"))
