import numpy as np
import pytest
from helpers import save, text_page

import morphzoo
from morphzoo.inference.whitening import whitened
from morphzoo.pages import read_page


def test_ink_is_divided_by_its_paper_and_all_else_is_white():
    paper = np.linspace(1, 0.7, 1500)[:, None] * (230, 210, 170) * np.ones((300, 1, 1))
    kept, ink = np.ones(paper.shape), np.zeros(paper.shape[:2], bool)
    for place, share in ((np.s_[40:46, 50:1450], (0.9, 0.2, 0.2)), (np.s_[90:260, 700:900], 0.3)):
        kept[place], ink[place] = share, True
    kept[46, 54:1446] = 0.7  # a soft edge
    page = paper * kept
    page[150:156, 100:300] *= 0.8  # bleed-through
    clean = whitened(page.round().astype(np.uint8), ink)
    assert np.abs(clean - 255 * kept).max() < 8
    assert (clean[55:85] == 255).all()
    assert (clean[140:170, 50:600] == 255).all()


def test_pale_parts_of_a_picture_stay():
    page = np.full((400, 400), 240, np.uint8)
    page[100:300, 100:300] = 30
    page[160:240, 160:240] = 180
    assert whitened(page, page < 100)[200, 200] == pytest.approx(255 * 180 / 240, abs=2)


def test_result_has_the_pages_own_shape():
    rgb = text_page(1)[0]
    for page in (rgb, rgb[..., 1], rgb[..., :1], np.dstack([rgb, np.full_like(rgb[..., 0], 255)]), rgb[:1, :1]):
        clean = morphzoo.whiten(page)
        assert (clean.shape, clean.dtype, np.median(clean)) == (page.shape, np.uint8, 255)
    mask = morphzoo.binarize(rgb)
    np.testing.assert_array_equal(morphzoo.whiten(mask), mask)
    np.testing.assert_array_equal(morphzoo.whiten(255 - rgb, light_text=True), morphzoo.whiten(rgb))
    assert morphzoo.whiten(rgb)[mask == 0].mean() < 110


@pytest.mark.parametrize(("kind", "tolerance"), [("png", 0), ("tif", 0), ("pdf", 0), ("jpg", 1)])
def test_command_writes_each_format(kind, tolerance, cli, tmp_path):
    page = text_page(2)[0]
    page[30:90, :, 0] = 225  # a line in red
    cli(
        "binarize", save(tmp_path / "a.png", page, dpi=(200, 200)), "-o", tmp_path / "out", "--whiten", "--format", kind
    )
    result = read_page(tmp_path / "out" / f"a.{kind}")
    assert np.abs(result.pixels.astype(int) - morphzoo.whiten(page)).mean() <= tolerance
    assert result.dpi == (200, 200)
    assert np.ptp(result.pixels[30:90], axis=2).max() > 120
