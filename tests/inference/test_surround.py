"""The removal of the scanner bed, behind a threshold that blackens every bed, and behind the default."""

import numpy as np
import pytest
from helpers import text_page
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import morphzoo
from morphzoo.inference.regions import Region, find_regions
from morphzoo.inference.surround import clear_surround
from morphzoo.pages import to_grey

PAGE = to_grey(text_page(lines=9)[0])


def cleared(grey, black=None, wrongly=False):
    """`wrongly` takes the whole page for a scanner bed."""
    result = np.where(grey < 110 if black is None else black, 0, 255).astype(np.uint8)
    regions = np.full((9, 9), Region.BEYOND, np.uint8) if wrongly else find_regions(grey)
    clear_surround(grey, regions, result, np.uint8(0), np.uint8(255))
    return result == 0


def on_bed(sheet, inside=True, margins=((90, 30), (0, 200))):
    inside = np.pad(np.broadcast_to(inside, sheet.shape), margins)
    bed = np.random.default_rng(0).normal(35, 3, inside.shape)
    return np.where(inside, np.pad(sheet, margins), bed).astype(np.uint8), inside


ROWS, COLUMNS = np.indices(PAGE.shape)
SCENES = {
    "single page": lambda: on_bed(PAGE),
    "double page": lambda: on_bed(np.hstack([PAGE, PAGE]), margins=60),
    "torn fragment": lambda: on_bed(PAGE, 1.2 * ROWS + COLUMNS + 50 * np.sin(ROWS / 60) < 1050, margins=120),
    "thin rim": lambda: on_bed(PAGE, margins=6),
}


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("model", ["otsu", "morphpage-large", "morphpage"])
def test_bed_turns_white_and_writing_stays(scene, model):
    grey, inside = SCENES[scene]()
    found = morphzoo.binarize(grey, model, **({"whole_page": True} if model == "otsu" else {})) == 0
    assert found[~inside].mean() < 0.01
    assert found[inside & (grey < 80)].mean() > 0.99


def test_it_has_a_switch_and_leaves_other_models_alone():
    grey, inside = on_bed(PAGE)
    assert (morphzoo.binarize(grey, "otsu")[~inside] == 0).all()
    bare = morphzoo.ink_probability(grey, whole_page=False)
    np.testing.assert_array_equal(morphzoo.ink_probability(grey) > 0.5, morphzoo.binarize(grey) == 0)
    assert (morphzoo.ink_probability(grey) < bare).any()


def test_writing_in_a_shadow_that_is_taken_for_a_bed_stays():
    shadowed = (PAGE * np.where(COLUMNS < 330, 0.3, 1)).astype(np.uint8)
    ink = PAGE < 90
    np.testing.assert_array_equal(cleared(shadowed, ink, wrongly=True), ink)
    assert cleared(shadowed, wrongly=True)[ink].all()
    assert cleared(shadowed, wrongly=True)[:, :320].mean() < 0.4


def test_faint_writing_in_a_deep_shadow_stays_where_the_grain_of_a_bed_goes():
    ink, grain = PAGE < 90, ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 12, PAGE.shape), 1.5)
    assert cleared(np.where(ink, 45, 75).astype(np.uint8), ink, wrongly=True)[ink].mean() > 0.98
    assert cleared((45 + grain).astype(np.uint8), grain < 0, wrongly=True).mean() < 0.005


def written_on(tint):
    """`PAGE` in near-black ink on paper of this colour."""
    ink = np.clip((150 - PAGE[..., None].astype(float)) / 90, 0, 1)
    return ((1 - ink) * np.minimum(PAGE[..., None] / 215, 1) * tint + ink * 25).astype(np.uint8)


@pytest.mark.parametrize("tint", [(200, 30, 30), (20, 140, 150), (240, 200, 20)])
def test_black_writing_on_a_strong_colour_that_is_taken_for_a_bed_stays(tint):
    ink = PAGE < 90
    np.testing.assert_array_equal(cleared(written_on(tint), ink, wrongly=True), ink)
    found = cleared(written_on(tint), np.ones_like(ink), wrongly=True)
    assert found[ink].all()
    assert found[~ndimage.binary_dilation(ink, iterations=12)].mean() < 0.01


def drawn(size, draw):
    image = Image.new("L", size, 225)
    draw(ImageDraw.Draw(image))
    return np.asarray(image)


def bar_off_the_page(draw):
    draw.rectangle((0, 0, 900, 70), 20)
    draw.text((10, 10), "Annual report of the harbour board for the year", 225, ImageFont.load_default(42))


KEPT = {
    "crop with no surround": PAGE[50:400, 60:500],
    "single line": PAGE[48:80, 42:],
    "large letters cut by the edge": drawn(
        (900, 600), lambda draw: draw.text((-45, 20), "HE", 20, ImageFont.load_default(420))
    ),
    "bar inside the page": drawn((900, 600), lambda draw: draw.rectangle((30, 30, 870, 250), 20)),
    "rules to the edge": drawn((900, 600), lambda draw: [draw.line((0, top, 900, top), 20, 4) for top in (20, 300)]),
    "white text on a bar off the page": drawn((900, 600), bar_off_the_page),
}


@pytest.mark.parametrize("name", KEPT)
def test_page_without_a_surround_is_unchanged(name):
    grey = KEPT[name]
    np.testing.assert_array_equal(cleared(grey), grey < 110)


@pytest.mark.parametrize("wrongly", [False, True])
@pytest.mark.parametrize("text", ["1", "27", "Annual report"])
def test_light_text_on_a_footer_bar_stays_legible(text, wrongly):
    letters = drawn(PAGE.shape[::-1], lambda draw: draw.text((600, 565), text, 0, ImageFont.load_default(36))) < 110
    grey = np.where(ROWS < 555, PAGE, np.where(letters, 235, 35)).astype(np.uint8)
    found = cleared(grey, wrongly=wrongly)
    assert found[ndimage.binary_dilation(letters, iterations=5) & ~letters].all()
    assert not found[letters].any()


@pytest.mark.parametrize("ground", [30, 110])
def test_negative_is_not_whitened(ground):
    letters = PAGE < 110
    np.testing.assert_array_equal(
        cleared(np.where(letters, 230, ground).astype(np.uint8), ~letters)[40:580, 40:500], ~letters[40:580, 40:500]
    )


def test_slab_on_bare_paper_turns_white():
    ink = PAGE < 110
    assert (cleared(PAGE, ink | (COLUMNS > 720)) == ink).mean() > 0.999


def test_swarm_of_specks_on_bare_paper_turns_white():
    ink, specks = PAGE < 110, (COLUMNS > 720) & (ROWS > 350) & (COLUMNS // 6 % 2 == 0)
    found = cleared(PAGE, ink | specks)
    assert found[ink].all()
    assert found[specks].mean() < 0.01


@pytest.mark.parametrize("model", ["morphpage-large", "morphpage", "morphpage-lite"])
@pytest.mark.parametrize("tint", [(205, 115, 145), (240, 215, 90), (125, 145, 120), (140, 170, 220)])
def test_tinted_paper_on_a_white_mount_is_paper(model, tint):
    page = np.pad((PAGE[..., None] / 215 * tint).clip(0, 255), [(0, 500), (0, 0), (0, 0)], "edge").astype(np.uint8)
    found = morphzoo.binarize(np.pad(page, [(40, 40), (40, 40), (0, 0)], constant_values=245), model) == 0
    # The sheet may get an outline, as a fill does. Inside that there may be specks, and on the mount nothing.
    assert found[680:-55, 55:-55].mean() < 0.005
    assert found[-25:].mean() < 0.001
    assert found[40:660, 40:-40][PAGE < 80].mean() > 0.98


def test_specks_go_with_blackened_paper_and_faint_pencil_stays():
    rng = np.random.default_rng(0)
    grey, black = rng.normal(150, 2, (800, 800)), np.zeros((800, 800), bool)
    black[600:] = True
    black[100:300, 100:300] = rng.random((200, 200)) < 0.1
    grey[400:403, 450:750] -= 10
    black[400:403, 450:750] = True
    result = np.where(black, 0, 255).astype(np.uint8)
    clear_surround(
        grey.astype(np.uint8), np.full((100, 100), Region.PAPER, np.uint8), result, np.uint8(0), np.uint8(255)
    )
    assert (result[400:403, 450:750] == 0).all()
    assert np.count_nonzero(result == 0) == 3 * 300


def mounted_sheet(tint, mount):
    """A half-written sheet on white, and the masks of its writing, of a solid on it, and of its bare lower part."""
    sheet = np.pad(written_on(tint), [(0, 600), (0, 0), (0, 0)], "edge")
    writing, solid, bare = np.zeros((3, *sheet.shape[:2]), bool)
    writing[:620], solid[850:1030, 300:600], bare[640:-15, 15:-15] = PAGE < 80, True, True
    sheet[solid], bare[840:1040, 290:610] = (20, 30, 120), False
    page = np.pad(sheet, [(mount, mount), (mount, mount), (0, 0)], constant_values=245)
    return page, *(np.pad(each, mount) for each in (writing, solid, bare))


STRONG_TINTS = [(18, 137, 146), (168, 45, 26), (92, 132, 57), (170, 96, 189)]


@pytest.mark.parametrize("sheet_is", [Region.PAPER, Region.KEPT])
@pytest.mark.parametrize("mount", [15, 400])
@pytest.mark.parametrize("tint", STRONG_TINTS)
def test_blackened_sheet_is_known_by_its_writing_and_keeps_its_solids(tint, mount, sheet_is):
    page, writing, solid, _ = mounted_sheet(tint, mount)
    is_sheet = page.min(axis=2) < 245
    result = np.where(writing | is_sheet & (np.arange(len(page))[:, None] > mount + 620), 0, 255).astype(np.uint8)
    regions = np.where(is_sheet[4::8, 4::8], sheet_is, Region.PAPER).astype(np.uint8)
    clear_surround(page, regions, result, np.uint8(0), np.uint8(255))
    assert (result[writing | solid] == 0).all()
    assert (result[~ndimage.binary_dilation(writing | solid, iterations=8)] == 255).all()


def test_bar_of_the_same_colour_as_a_written_panel_stays_black():
    page = np.pad(written_on((168, 45, 26)), [(60, 400), (60, 60), (0, 0)], constant_values=245)
    black = np.pad(PAGE < 90, [(60, 400), (60, 60)])
    page[760:960, 100:700], black[760:960, 100:700] = (168, 45, 26), True
    np.testing.assert_array_equal(cleared(page, black), black)


@pytest.mark.parametrize("tint", STRONG_TINTS)
def test_default_leaves_the_bare_half_of_a_strongly_coloured_sheet_white(tint):
    page, writing, solid, bare = mounted_sheet(tint, 120)
    found = morphzoo.binarize(page) == 0
    assert found[bare].mean() < 0.02
    assert min(found[writing].mean(), found[solid].mean()) > 0.98
