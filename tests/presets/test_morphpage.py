"""What the morphpage presets must do on everyday pages, none of them drawn by the augmentation's code."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import morphzoo
from morphzoo.data.pairs import find_pairs
from morphzoo.metrics.measures import f_measure
from morphzoo.pages import read_pixels

SIZE = (800, 1000)
LINE = "Harbour dues of 1,730 marks were paid in the spring"
ON_THE_CARD = pytest.mark.xfail(strict=True, reason="the card lists this as a limit")


@pytest.fixture(params=["morphpage-large", "morphpage", "morphpage-lite"])
def model(request):
    return request.param


def lettering(rows, text=LINE, left=50, size=36):
    image = Image.new("L", SIZE[::-1])
    for top in rows:
        ImageDraw.Draw(image).text((left, top), text, 255, ImageFont.load_default(size))
    return np.asarray(image) / 255


def scanned(*layers, paper=(240, 238, 230)):
    """Each layer is a cover and its colour."""
    page = np.ones((*SIZE, 3)) * paper
    for cover, colour in layers:
        page += (np.broadcast_to(colour, 3) - page) * cover[..., None]
    page = ndimage.gaussian_filter(page, (0.7, 0.7, 0)) + np.random.default_rng(0).normal(0, 2, page.shape)
    return page.clip(0, 255).astype(np.uint8)


def ink_of(page, model):
    return morphzoo.binarize(page, model) == 0


def box(rows, columns):
    cover = np.zeros(SIZE)
    cover[rows, columns] = 1
    return cover


@pytest.mark.parametrize("colour", [(230, 120, 40), (80, 150, 210), (100, 170, 80), (30, 50, 110)])
def test_bar_of_a_chart_shows(model, colour):
    bar, axis = box(slice(300, 600), slice(300, 410)), box(slice(600, 604), slice(100, 900))
    ink = ink_of(scanned((bar, colour), (axis, 30), (lettering([60]), 30)), model)
    sides = ink[297:305, 305:405].any(axis=0), ink[305:595, 297:305].any(axis=1), ink[305:595, 405:413].any(axis=1)
    assert min(side.mean() for side in sides) > 0.9
    assert not 0.1 < ink[315:585, 315:395].mean() < 0.9  # it is filled or empty, and not in patches
    assert ink[150:590][ndimage.distance_transform_edt(bar == 0)[150:590] > 5].mean() < 0.001


def assert_only_the_front_of_a_last_page_is_ink(model, tone):
    front, back = lettering([40, 95]), ndimage.gaussian_filter(lettering(range(40, 760, 55))[:, ::-1], 1.8)
    ink = ink_of(scanned((back, tone), (front, 30)), model)
    assert ink[200:].sum() < 500
    assert ink[front > 0.5].mean() > 0.9


def test_show_through_far_from_the_last_lines_is_white(model):
    assert_only_the_front_of_a_last_page_is_ink(model, 215)


@pytest.mark.parametrize("model", ["morphpage-large", pytest.param("morphpage", marks=ON_THE_CARD), "morphpage-lite"])
def test_darker_show_through_is_white_too(model):
    assert_only_the_front_of_a_last_page_is_ink(model, 200)


@pytest.mark.parametrize("on_a_bed", [False, True])
def test_soft_writing_is_ink_where_the_page_has_no_other(model, on_a_bed):
    writing = lettering(range(60, 700, 55))
    bed = (1 - box(slice(30, -30), slice(25, -25))) * on_a_bed
    page = scanned((ndimage.gaussian_filter(writing, 1.6), 60), (bed, 15), paper=(190, 190, 165))
    assert ink_of(page, model)[writing > 0.5].mean() > 0.9


@pytest.mark.parametrize("softness", [0, 0.8])
def test_grey_leader_dots_are_kept(model, softness):
    rows = range(60, 700, 60)
    dots = lettering(rows, ".   " * 22, left=220)
    ink = ink_of(scanned((ndimage.gaussian_filter(dots + lettering(rows, "Part 7"), softness), 120)), model)
    labels, count = ndimage.label(dots > 0.5)
    assert np.mean(ndimage.maximum(ink, labels, range(1, count + 1))) > 0.95


def test_heavy_frame_of_a_register_is_kept(model):
    frame = box(slice(60, None), slice(70, 940)) - box(slice(82, None), slice(92, 918))
    frame += box(slice(88, None), slice(98, 912)) - box(slice(92, None), slice(102, 908))
    page = scanned(
        (ndimage.gaussian_filter(frame, 1), (95, 92, 80)),
        (lettering([150], left=130, size=30), 50),
        paper=(220, 210, 170),
    )
    assert ink_of(page, model)[frame > 0.5].mean() > 0.95


@pytest.mark.parametrize("colour", [(235, 70, 60), (250, 220, 80), (120, 170, 230)])
def test_dark_text_in_a_coloured_cell_stands_on_white(model, colour):
    text, cell = lettering([100, 300, 500]), np.s_[292:352, 45:955]
    ink = ink_of(scanned((box(slice(285, 360), slice(35, 965)), colour), (text, 25)), model)
    distance = ndimage.distance_transform_edt(text < 0.1)
    assert ink[cell][(distance[cell] > 2) & (distance[cell] < 7)].mean() < 0.03
    assert ink[cell][text[cell] > 0.9].mean() > 0.9


def assert_the_default_finds(cover, page):
    ink = morphzoo.binarize(page) == 0
    assert ink[cover > 0.9].mean() > 0.95
    assert ink[ndimage.distance_transform_edt(cover < 0.1) > 3].mean() < 0.005


@pytest.mark.parametrize("colour", [(185, 110, 40), (105, 135, 50), (60, 120, 170)])
def test_default_keeps_a_bright_ink_in_a_dim_picture(colour):
    black, bright = lettering([60, 130, 420]), lettering([250, 600])
    assert_the_default_finds(black + bright, scanned((black, 35), (bright, colour), paper=(150, 146, 140)))


@pytest.mark.parametrize("colour", [25, (200, 45, 60)])
def test_default_keeps_the_letters_of_a_poster_solid(colour):
    poster = np.maximum(ndimage.grey_dilation(lettering([-20], "NO", size=620), 25), lettering([720]))
    assert_the_default_finds(poster, scanned((poster, colour)))


def test_default_keeps_a_large_dark_box_with_its_white_text():
    cover = box(slice(130, 720), slice(90, 910)) - lettering([400], "Closed on Sundays", left=300, size=48)
    assert_the_default_finds(cover + lettering([40]), scanned((cover + lettering([40]), 40)))


@pytest.mark.parametrize("colour", [45, (30, 50, 110), (200, 45, 60)])
def test_default_keeps_a_dark_box_without_text_whole(colour):
    cover = box(slice(130, 760), slice(60, 940))
    assert_the_default_finds(cover + lettering([40]), scanned((cover, colour), (lettering([40]), 30)))


@pytest.mark.parametrize(("paper", "bed"), [(225, 0), (190, 0), ((215, 200, 160), 0), ((240, 215, 140), 255)])
def test_default_network_leaves_a_bare_half_page_white_on_any_bed(paper, bed):
    sheet = np.vstack([scanned((lettering(range(60, 200, 55)), 30), paper=paper), scanned(paper=paper)])
    page = np.pad(sheet, [(60, 60), (60, 60), (0, 0)], constant_values=bed)
    ink = morphzoo.binarize(page, whole_page=False) == 0
    assert ink[320:-80, 80:-80].mean() < 0.0001


def test_default_whitens_a_halftone_tint_under_text():
    rows, columns = np.indices(SIZE) * 2 * np.pi / 5.2
    tint = (np.cos(rows) * np.cos(columns) > 0.35) * box(slice(180, 560), slice(30, 970))
    text = lettering(range(60, 700, 70))
    assert_the_default_finds(text, scanned((tint, 40), (text, 25)))


def test_default_reads_a_negative_as_white_on_black():
    text = lettering(range(60, 700, 70))
    ink = morphzoo.binarize(255 - scanned((text, 60), paper=(205, 205, 205))) == 0
    assert ink[text > 0.9].mean() < 0.05
    assert ink[ndimage.distance_transform_edt(text < 0.1) > 3].mean() > 0.99


@pytest.mark.parametrize("grain", [0, 4])
def test_default_keeps_the_words_of_a_grainy_carbon_copy(grain, real_data):
    page = read_pixels(real_data / "ocr" / "typescripts" / "085-bljd-DSN390-00001.jpg")[:1500]
    noisy = (page + np.random.default_rng(0).normal(0, grain, (*page.shape[:2], 1))).clip(0, 255).astype(np.uint8)
    near_ink = ndimage.maximum_filter(morphzoo.binarize(noisy) == 0, 13)
    smooth, typed = ndimage.gaussian_filter(page[..., 1], 2), np.s_[100:, 400:-100]
    assert near_ink[typed][smooth[typed] < 0.8 * np.median(smooth)].mean() > 0.995


def office_scores(model, real_data):
    (pair,) = find_pairs(real_data / "office" / "pages", real_data / "office" / "truth")
    page, truth = pair.read()
    cuts = (250, 410, 600, 970, 1050, 1170, 1430)
    found = ink_of(page, model)
    return list(map(f_measure, np.split(found, cuts), np.split(truth, cuts)))


def test_own_networks_keep_each_part_of_an_office_page(model, real_data):
    assert min(office_scores(model, real_data)) > 90


@pytest.mark.thorough
def test_fit_on_handwriting_does_not_make_the_default_forget_print_or_show_through(real_data):
    model, folder = morphzoo.load(), real_data / "pages" / "dibco2009"
    model.fit(morphzoo.data.patches(folder / "pages", folder / "truth"), steps_per_epoch=300, verbose=0)
    assert min(office_scores(model, real_data)) > 85
    assert_only_the_front_of_a_last_page_is_ink(model, 215)
