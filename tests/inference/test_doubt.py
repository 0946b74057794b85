import numpy as np
import pytest
from helpers import text_page
from scipy import ndimage

import morphzoo
from morphzoo.inference.binarizer import Binarizer
from morphzoo.inference.doubt import NEEDS_A_LOOK, discrepancies

PAGE = text_page(10)[0]
INK = PAGE[..., 1] < 125
LINE = INK & ((np.indices(INK.shape)[0] - 40) // 60 == 3)


def needs_a_look(page, ink):
    return discrepancies(page, ~ink).doubt(None).value >= NEEDS_A_LOOK


@pytest.mark.parametrize("colour", [(40, 40, 40), (235, 130, 30), (120, 200, 60), (60, 150, 230)])
def test_line_of_any_colour_that_is_left_white_needs_a_look(colour):
    page = np.where(LINE[..., None], colour, PAGE).astype(np.uint8)
    assert (needs_a_look(page, INK), needs_a_look(page, INK & ~LINE)) == (False, True)


def test_hollow_solid_and_empty_result_need_a_look():
    page, ink = PAGE.copy(), INK.copy()
    page[200:500, 100:500], ink[200:500, 100:500] = 40, True
    assert not needs_a_look(page, ink)
    ink[205:495, 105:495] = False
    assert needs_a_look(page, ink)
    assert needs_a_look(PAGE, INK & False)


def test_whitened_bed_and_show_through_and_a_blank_page_need_none():
    back = ndimage.gaussian_filter(np.roll(INK, 30, axis=0)[:, ::-1] * 0.35, 2)
    page = np.pad((PAGE * (1 - back[..., None])).astype(np.uint8), [(80, 80), (80, 80), (0, 0)], constant_values=20)
    assert not needs_a_look(page, np.pad(INK, 80))
    assert not needs_a_look(text_page(0)[0], np.zeros((80, 900), bool))


def test_tint_that_a_whitened_page_keeps_needs_none():
    page = PAGE.copy()
    page[200:420, 30:870] = page[200:420, 30:870] * (0.8, 0.9, 1)
    assert Binarizer("sauvola").cleaned(page, "whitened")[1].value < NEEDS_A_LOOK


def test_negative_is_right_either_way_round():
    assert [needs_a_look(255 - PAGE, ink) for ink in (INK, ~INK, ~INK | LINE)] == [False, False, True]


def test_uncertainty_is_the_share_of_unsure_pixels_for_each_pixel_of_ink():
    probability = morphzoo.ink_probability(PAGE, "uneted")
    expected = np.sum((probability > 0.2) & (probability < 0.8)) / np.sum(probability > 0.5)
    for output in ("mask", "probability"):
        assert Binarizer("uneted").cleaned(PAGE, output)[1].uncertainty == pytest.approx(expected, rel=0.15)
    assert Binarizer("otsu").cleaned(PAGE, "mask")[1].uncertainty is None
