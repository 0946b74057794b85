import itertools
import sys

import numpy as np
import pytest
from helpers import plain_page, run, save
from scipy import ndimage
from skimage import filters

import morphzoo
from morphzoo.classical import energy, howe, okamoto
from morphzoo.data.pairs import find_pairs
from morphzoo.errors import InputError
from morphzoo.metrics.measures import f_measure
from morphzoo.pages import to_grey
from morphzoo.pages.tiling import Tiling


def test_otsu_and_sauvola_agree_with_scikit_image(page):
    grey = np.tile(to_grey(page), (9, 1))  # taller than a tile
    np.testing.assert_array_equal(morphzoo.binarize(grey, "otsu") > 0, grey > filters.threshold_otsu(grey))
    np.testing.assert_array_equal(morphzoo.binarize(grey, "sauvola") > 0, grey > filters.threshold_sauvola(grey, 75))


@pytest.mark.parametrize("width", [3, 7, 13])
def test_stroke_width_is_the_first_to_outgrow_the_strokes(width):
    grey = np.full((200, 300), 220, np.uint8)
    for top in range(20, 180, 40):
        grey[top : top + width, 20:280] = 30
    assert okamoto.stroke_width(grey) == width + 2


def test_conditional_dilation_agrees_with_scipy():
    rng = np.random.default_rng(0)
    mask, marker, square = rng.random((60, 60)) > 0.65, rng.random((60, 60)) > 0.99, np.ones((3, 3))
    expected = ndimage.binary_propagation(ndimage.binary_dilation(marker, square) & mask, square, mask)
    np.testing.assert_array_equal(okamoto.conditional_dilation(marker, mask), expected)


@pytest.mark.parametrize("seed", range(4))
def test_cut_has_the_lowest_energy_of_all_labellings(seed):
    rng = np.random.default_rng(seed)
    grey, gain, edges = rng.integers(0, 255, (3, 4)), rng.integers(-30, 30, (3, 4)), rng.random((3, 4)) > 0.6

    def cost(ink):
        total = np.where(ink, -gain, gain).sum()
        for here in np.ndindex(3, 4):
            for there in ((here[0] + 1, here[1]), (here[0], here[1] + 1)):
                if there[0] < 3 and there[1] < 4 and ink[here] != ink[there]:
                    total += 0 if edges[here if grey[here] < grey[there] else there] else 25
        return total

    lowest = min(cost(np.reshape(labels, (3, 4))) for labels in itertools.product((False, True), repeat=12))
    assert cost(energy.minimum_cut(grey, gain, edges, 25)) == lowest


def test_stability_picks_the_valley_between_two_peaks():
    assert howe.deepest_valley(np.array([0, 90, 40, 5, 8, 50, 1])) == 3


def test_howe_in_tiles_agrees_with_one_cut(monkeypatch):
    grey = plain_page(120, 400)[0]
    whole = howe.howe(grey)
    monkeypatch.setattr(energy, "TILING", Tiling((256, 256), 64))
    assert (howe.howe(grey) == whole).mean() > 0.999


def test_refinement_sharpens_any_blurred_probability():
    grey, ink = plain_page()
    probability = np.clip(1.8 * ndimage.gaussian_filter(ink.astype(float), 2.5), 0, 1)
    assert f_measure(morphzoo.refine(grey, probability) == 0, ink) > max(f_measure(probability > 0.5, ink) + 3, 90)
    with pytest.raises(InputError, match="shape"):
        morphzoo.refine(grey, probability.T)


def test_without_the_extra_one_line_says_what_to_install(page, tmp_path):
    code = "import sys; sys.modules['maxflow'] = None; from morphzoo.cli import main; main()"
    arguments = ("binarize", save(tmp_path / "a.png", page), "-o", tmp_path / "b.png", "--model", "howe")
    (line,) = run(sys.executable, "-c", code, *arguments, status=1).stderr.splitlines()
    assert "[graphcut]" in line


def mean_f_measure(model, folder, names=None):
    pairs = [pair for pair in find_pairs(folder / "pages", folder / "truth") if not names or pair.name in names]
    return np.mean(
        [f_measure(morphzoo.binarize(page, model) == 0, ink) for page, ink in (each.read() for each in pairs)]
    )


def test_okamoto_comes_near_its_paper(real_data):
    assert mean_f_measure("okamoto", real_data / "pages" / "dibco2011") >= 89.9


@pytest.mark.thorough
def test_howe_on_two_real_pages(real_data):
    assert mean_f_measure("howe", real_data / "pages" / "dibco2014", ("H05", "H10")) >= 97
