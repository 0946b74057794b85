import io
import warnings

import numpy as np
import pytest
from helpers import opened, save, text_page
from hypothesis import example, given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import morphzoo
from morphzoo.errors import MorphzooWarning
from morphzoo.inference.doubt import is_misread_negative
from morphzoo.pages import list_page_files, read_pixels
from morphzoo.pages.blank import is_blank


def dense_writing(size, boldness):
    image = Image.new("L", (420, 330))
    for line, top in enumerate(range(-size // 3, 330, round(0.8 * size))):
        text = ("everyharvestwaskeptinthisregister" * 4)[line:]
        ImageDraw.Draw(image).text(
            (-5, top), text, 255, ImageFont.load_default(size), stroke_width=boldness * size // 30
        )
    return np.asarray(image) / 255


@settings(max_examples=150)
@given(
    st.integers(10, 90),
    st.integers(0, 2),
    st.integers(15, 235),
    st.sampled_from([15, -15, 20, 60]),
    st.floats(0, 4),
    st.floats(0, 1),
)
def test_dense_writing_is_never_blank(size, boldness, paper, contrast, noise, blur):
    writing = ndimage.gaussian_filter(dense_writing(size, boldness), blur * size / 25)
    page = paper - min(contrast, paper) * writing + np.random.default_rng(0).normal(0, noise, writing.shape)
    assert not is_blank(page.clip(0, 255).round().astype(np.uint8))


@settings(max_examples=60)
@given(
    st.integers(40, 250), st.floats(0, 12), st.floats(0, 25), st.sampled_from([1, 3]), st.sampled_from([None, 75, 90])
)
@example(238, 12, 0, 3, None)  # clipped in each channel, but not in grey
@example(40, 2.5, 1, 3, 75)  # JPEG flattens most blocks, and the others stand out
@example(200, 1.75, 10, 1, 75)
def test_noisy_blank_page_is_blank(paper, noise, shading, channels, quality):
    page = (
        paper - np.linspace(0, shading, 500)[:, None] + np.random.default_rng(0).normal(0, noise, (400, 500, channels))
    )
    page = page.clip(0, 255).astype(np.uint8).squeeze()
    if quality:
        Image.fromarray(page).save(buffer := io.BytesIO(), "JPEG", quality=quality)
        page = opened(buffer)
    assert is_blank(page)


def test_colour_as_bright_as_its_paper_is_a_mark():
    assert not is_blank(
        np.where(dense_writing(30, 0)[..., None] > 0.5, (140, 190, 230), (200, 175, 150)).astype(np.uint8)
    )


@pytest.mark.parametrize("dimming", [1, 2])
def test_negative_whose_ground_comes_out_white_gets_a_warning(dimming, cli, tmp_path):
    negative = (255 - text_page()[0] // 2 - 100) // dimming
    with pytest.warns(MorphzooWarning, match="pass light_text=True"):
        morphzoo.binarize(negative, "sauvola")
    command = "binarize", save(tmp_path / "a.png", negative), "-m", "sauvola", "-o"
    assert "pass --light-text" in cli(*command, tmp_path / "b.png").stderr
    assert "negative" not in cli(*command, tmp_path / "c.png", "--light-text").stderr


def test_no_real_scan_is_taken_for_a_negative(real_data):
    for folder in (real_data / "pages" / "isos-val" / "pages", real_data / "scans" / "blank"):
        for page in map(read_pixels, list_page_files(folder)):
            assert not is_misread_negative(page, np.ones(page.shape[:2], bool))


def test_large_model_keeps_a_negative_readable():
    page = text_page()[0]
    text = morphzoo.binarize(page) == 0
    result = morphzoo.binarize(255 - page, "morphpage-large") > 0
    assert result[ndimage.binary_erosion(text)].mean() > 0.95
    distance = ndimage.distance_transform_edt(~text)
    assert result[(distance > 3) & (distance < 40)].mean() < 0.01


def test_readable_negative_draws_no_warning_and_light_text_turns_it_round():
    page = text_page()[0]
    expected = morphzoo.binarize(page, "otsu")
    with warnings.catch_warnings(action="error"):
        assert np.mean(morphzoo.binarize(255 - page, "otsu") == expected) < 0.01
        np.testing.assert_array_equal(morphzoo.binarize(255 - page, "otsu", light_text=True), expected)


def test_real_dense_pages_are_not_blank(real_data):
    for path in list_page_files(real_data / "pages" / "isos-val" / "pages"):
        page = read_pixels(path)
        assert (is_blank(page), is_blank(page // 3)) == (False, False), path.name
