import colorsys

import numpy as np
import pytest
import skimage.data
from helpers import save, text_page
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import morphzoo
from morphzoo.inference import whitening
from morphzoo.inference.content import find_content
from morphzoo.inference.regions import Region
from morphzoo.pages import read_page


def whitened(page, ink):
    """As if the region network saw nothing but paper."""
    all_paper = np.eye(len(Region), dtype=np.float32)[Region.PAPER][None, None]
    return whitening.whitened(page, find_content(page, ink, all_paper))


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


@pytest.mark.parametrize("ground", [(0, 160, 80), (240, 60, 60), (250, 220, 40), (40, 90, 220)])
def test_black_ink_stays_black_on_a_coloured_ground_that_is_taken_for_paper(ground):
    ink = np.indices((200, 200))[0] % 40 < 5
    clean = whitened(np.where(ink[..., None], 30, ground).astype(np.uint8), ink)
    assert clean[ink].max() < 90
    assert np.ptp(clean[ink], axis=1).max() < 45


def letter():
    """Text above and below a gap, on paper with a stain, and where the text is."""
    page = np.vstack([text_page(4)[0], np.full((440, 900, 3), (228, 214, 180), np.uint8), text_page(4, 1)[0]])
    return page, page[..., 1] < 100


@pytest.mark.parametrize("name", ["astronaut", "camera", "coffee", "rocket"])
@pytest.mark.parametrize("left", [0, 240])
def test_photograph_keeps_its_tones_and_the_paper_around_it_turns_white(name, left):
    (page, text), place = letter(), np.s_[340:740, left : left + 440]
    page[place] = np.atleast_3d(getattr(skimage.data, name)())[:400, :440] / 255 * (228, 214, 180)
    clean = morphzoo.whiten(page)
    assert np.mean(np.abs(clean[place].astype(int) - page[place]).max(axis=2) > 30) < 0.05
    bare = ~ndimage.binary_dilation(text, iterations=6)
    bare[place] = False
    assert np.mean(clean[bare] > 250) > 0.99


@pytest.mark.parametrize(
    ("fill", "ink"),
    [((35, 55, 100), 245), ((20, 20, 20), 245), ((0, 150, 70), 25), ((235, 125, 50), 25), ((170, 200, 235), 25)],
)
@pytest.mark.parametrize(
    "place", [np.s_[90:160, 20:880], np.s_[30:-30, 30:330], np.s_[-110:]], ids=["row", "side", "footer"]
)
def test_fill_and_its_text_keep_their_colours(fill, ink, place):
    text = np.tile(text_page(4)[0][..., 1] < 100, (3, 1))
    page = np.where(text[..., None], 25, (245, 243, 238))
    page[place] = np.where(text[place][..., None], ink, fill)
    clean = morphzoo.whiten(page.astype(np.uint8))
    assert np.mean(np.abs(clean[place] - page[place]).max(axis=2) > 25) < 0.03


def test_bars_of_a_chart_keep_their_colours():
    page = letter()[0]
    bars = [np.s_[700 - 80 * number - 90 : 700, 120 + 170 * number : 220 + 170 * number] for number in range(4)]
    for bar, colour in zip(bars, [(215, 105, 35), (150, 140, 115), (80, 130, 150), (100, 145, 50)], strict=True):
        page[bar] = colour
    clean = morphzoo.whiten(page).astype(int)
    assert max(np.mean(np.abs(clean[bar] - page[bar]) > 25) for bar in bars) < 0.03


@pytest.mark.parametrize("kind", ["stain with a rim", "shadow"])
def test_stain_or_shadow_is_no_picture(kind):
    page, text = letter()
    rows, columns = np.indices(text.shape)
    wet = np.hypot(rows - 500, columns - 350) + 25 * np.sin(rows / 45) + 18 * np.sin(columns / 31) < 260
    amount = ndimage.gaussian_filter(wet * 0.3, 2) if kind != "shadow" else 0.5 / (1 + np.exp((columns - 250) / 40))
    clean = morphzoo.whiten((page * (1 - amount[..., None] * (0.8, 1, 1.2))).astype(np.uint8))
    assert np.mean(clean[~ndimage.binary_dilation(text, iterations=6)] > 250) > 0.995


def test_stain_that_touches_a_photograph_is_still_a_stain():
    (page, text), place = letter(), np.s_[340:740, 240:680]
    rows, columns = np.indices(text.shape)
    wet = np.hypot(rows - 300, columns - 330) + 25 * np.sin(rows / 45) + 18 * np.sin(columns / 31) < 210
    page = (page * (1 - ndimage.gaussian_filter(wet * 0.22, 2)[..., None] * (0.8, 1, 1.2))).astype(np.uint8)
    page[place] = skimage.data.coffee()[:, :440]
    above = wet & (rows < 320) & ~ndimage.binary_dilation(text, iterations=6)
    assert np.mean(morphzoo.whiten(page)[above] > 250) > 0.97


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


def colours(saturation, value):
    return st.builds(colorsys.hsv_to_rgb, st.floats(0, 1), st.floats(*saturation), st.floats(*value)).map(np.array)


@settings(max_examples=40)
@given(
    paper=colours((0, 0.35), (0.5, 1)),
    dye=colours((0.55, 1), (0.4, 1)) | colours((0, 1), (0.05, 0.5)),
    width=st.sampled_from([2, 4, 9, 16, 30, 60, 130]),
    is_round=st.booleans(),
    shade=st.floats(0, 0.35),
)
def test_plain_mark_stays_though_the_model_misses_it(paper, dye, width, is_round, shade):
    text = letter()[1]
    rows, columns = np.indices(text.shape)
    mark = (abs(np.hypot(rows - 540, columns - 450) - 120) if is_round else abs(rows - 450 - columns / 5)) < width / 2
    mark &= abs(columns - 450) < 300
    light = 255 * paper * (1 - shade * columns / 900)[..., None]
    page = ndimage.gaussian_filter(light * np.where(mark[..., None], dye, 1 - 0.8 * text[..., None]), (0.6, 0.6, 0))
    page = (page + np.random.default_rng(0).normal(0, 1.5, page.shape)).clip(0, 255).astype(np.uint8)
    clean = whitening.whitened(page, find_content(page, text))
    assert np.mean(clean[mark].min(axis=1) < 215) > 0.95
    assert np.mean(clean[~ndimage.binary_dilation(mark | text, iterations=16)] > 245) > 0.88


@pytest.mark.parametrize("name", ["astronaut", "camera", "chelsea", "coffee", "moon"])
def test_photograph_alone_is_no_page(name):
    photograph = getattr(skimage.data, name)()
    assert np.mean(np.abs(morphzoo.whiten(photograph, "otsu").astype(int) - photograph) > 30) < 0.02


def test_fill_in_dim_tinted_light_gets_its_true_colour():
    text = np.tile(text_page(4)[0][..., 1] < 100, (3, 1))
    page = np.where(text[..., None], 25, 250.0 * np.ones(3))
    page[330:560, 60:840] *= (0.6, 0.75, 0.95)
    light = np.linspace(0.65, 0.4, 900)[:, None] * (1, 0.9, 0.7)
    clean, bare = morphzoo.whiten((page * light).astype(np.uint8)), ~ndimage.binary_dilation(text, iterations=6)
    assert np.percentile(np.abs(clean - page)[bare], 97) < 20


def test_dense_words_are_not_taken_for_fills(real_data):
    (scan,) = (real_data / "ocr" / "fraktur").glob("*0122.[jwp]*")
    distance = ndimage.distance_transform_edt(morphzoo.binarize(scan))
    between_letters = (distance > 4) & (distance < 12)
    assert np.mean(np.atleast_3d(morphzoo.whiten(scan)).min(axis=2)[between_letters] < 230) < 0.01


def test_pale_speck_goes_but_a_stroke_of_its_tone_and_a_dark_dot_stay():
    page, ink = np.full((300, 400, 3), 230, np.uint8), np.zeros((300, 400), bool)
    page[40:46, 30:370], ink[40:46, 30:370] = 30, True
    page[100:106, 100:106] = page[160:166, 100:160] = 150
    page[220:226, 100:106] = 70
    assert whitened(page, ink)[[103, 163, 223], 103, 0] == pytest.approx([255, 166, 78], abs=4)
