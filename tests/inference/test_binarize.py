import io
import itertools
import os
import shutil

import numpy as np
import pytest
from helpers import COMMAND, opened, plain_page, run, run_python, save
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from skimage.filters import threshold_sauvola

import morphzoo
import zoo_weights
from morphzoo.errors import InputError
from morphzoo.inference.methods import Network
from morphzoo.metrics import score
from morphzoo.pages import to_grey
from morphzoo.pages.blank import is_blank
from morphzoo.pages.tiling import ALIGNMENT, Tiling
from morphzoo.runners.base import Runner


@pytest.mark.parametrize("model", morphzoo.list_models())
def test_every_model_finds_plain_ink(model):
    grey, ink = plain_page()
    mask = morphzoo.binarize(grey, model)
    assert mask.dtype == np.uint8
    assert set(np.unique(mask)) == {0, 255}
    assert score(mask, ~ink)["fm"] > 75


@pytest.mark.parametrize("model", morphzoo.list_models())
def test_blank_and_tiny_pages(model):
    noisy = np.random.default_rng(0).normal(200, 10, (300, 400, 3)).clip(0, 255).astype(np.uint8)
    assert morphzoo.binarize(noisy, model).min() == 255
    assert morphzoo.binarize(np.full((1, 1, 3), 180, np.uint8), model).tolist() == [[255]]
    for sliver in (plain_page()[0][20:21], plain_page()[0][:, :2]):
        assert morphzoo.binarize(sliver, model).shape == sliver.shape


def test_one_faint_mark_or_faint_dense_text_is_not_blank():
    paper = np.random.default_rng(0).normal(200, 3, (900, 700))
    assert is_blank(paper.astype(np.uint8))
    assert not is_blank((paper - 12 * plain_page(900, 700)[1]).astype(np.uint8))
    paper[-6:-2, 5:9] -= 20
    assert not is_blank(paper.astype(np.uint8))


def test_path_array_and_pil_image_agree(page, tmp_path):
    path = save(tmp_path / "page.png", page)
    with Image.open(path) as image:
        for form in (path, str(path), image):
            np.testing.assert_array_equal(morphzoo.binarize(form), morphzoo.binarize(page))


@pytest.mark.parametrize(("model", "steps"), [("uneted", [(1, -1), (-1, 1), (-1, -1)]), ("morphpage", [(-1, -1)])])
def test_flips_are_those_that_the_model_was_trained_for(model, steps, page):
    views = [morphzoo.ink_probability(page[::rows, ::across], model)[::rows, ::across] for rows, across in steps]
    plain = morphzoo.ink_probability(page, model)
    expected = np.mean([plain, *views], axis=0)
    assert np.abs(plain - expected).max() > 0.01
    np.testing.assert_allclose(morphzoo.ink_probability(page, model, flips=True), expected, atol=1e-6)
    with pytest.raises(ValueError, match="not a plain network"):
        morphzoo.binarize(page, "otsu", flips=True)


def test_options(page):
    mask, probability = morphzoo.binarize(page), morphzoo.ink_probability(page)
    np.testing.assert_array_equal(mask == 0, probability > 0.5)
    np.testing.assert_array_equal(morphzoo.binarize(page, threshold=0.1) == 0, probability > np.float32(0.1))
    np.testing.assert_array_equal(morphzoo.binarize(255 - page, light_text=True), mask)
    np.testing.assert_array_equal(morphzoo.binarize(mask == 255), mask)
    fine = page.repeat(3, 0).repeat(3, 1)  # large enough to be searched for a scanner bed, unlike `page`
    assert (morphzoo.binarize(fine, scale=1 / 3, whole_page=False)[1::3, 1::3] == mask).mean() > 0.999


@pytest.mark.parametrize("options", [{"threshold": 1}, {"scale": 0}, {"patch_stride": 300}, {"model": 3}])
def test_bad_option_is_refused(options, page):
    with pytest.raises(InputError, match="Received"):
        morphzoo.binarize(page, **options)


def test_unknown_name_lists_the_valid_ones(page):
    with pytest.raises(InputError, match=r"morphpage.*otsu.*Received: 'unet'"):
        morphzoo.binarize(page, "unet")
    with pytest.raises(InputError, match=r"morphpage.*Received: 'unet'"):
        morphzoo.load("unet")
    with pytest.raises(InputError, match="not a network"):
        morphzoo.load("otsu")


@pytest.mark.thorough
@given(st.integers(1, 5000), st.integers(1, 1500), st.integers(0, 200))
def test_tiles_cover_each_pixel_once_and_keep_their_margin(length, size, margin):
    spans = [rows for rows, _ in Tiling((size, size), margin).tiles(length, 1)]
    assert [index for span in spans for index in range(span.kept.start, span.kept.stop)] == list(range(length))
    (shared_length,) = {span.window.stop - span.window.start for span in spans}
    assert shared_length <= size
    assert spans[-1].window.stop == length
    for before, after in itertools.pairwise(spans):
        assert min(before.window.stop - before.kept.stop, after.kept.start - after.window.start) >= min(
            margin, size // 4
        )
        assert after.window.start % ALIGNMENT == 0 or size < 4 * ALIGNMENT


def test_overlapping_patches_are_averaged():
    class FirstPixel(Runner):
        def run(self, part, page):
            return np.full((*page.shape[:3], 1), page[0, 0, 0, 0], np.float32)

    network = Network(FirstPixel(), morphzoo.RunSettings(), Tiling((1, 4), stride=2))
    assert network(np.arange(7)[None], np.asarray).tolist() == [pytest.approx([0, 0, 1, 5 / 3, 2.5, 2.5, 3])]


def test_tampered_preset_is_refused(tmp_path):
    preset = zoo_weights.Preset("copy", shutil.copytree(zoo_weights.ROOT / "morphpage", tmp_path / "copy"))
    with preset.file(zoo_weights.TFLITE).open("ab") as file:
        file.write(b"\0")
    with pytest.raises(zoo_weights.ChecksumError, match="SHA-256"):
        preset.file(zoo_weights.TFLITE)


def test_fast_path_never_imports_tensorflow(page, tmp_path):
    code = """
import sys, morphzoo
for name in morphzoo.list_models():
    morphzoo.metrics.score(morphzoo.binarize(sys.argv[1], name), sys.argv[1])
print([name for name in ("tensorflow", "keras") if name in sys.modules])
"""
    assert run_python(code, save(tmp_path / "page.png", page)) == "[]\n"


def test_command_is_silent_and_keeps_size_and_dpi(page, tmp_path):
    result = run(*COMMAND, "binarize", save(tmp_path / "in.tif", page, dpi=(400, 400)), "-o", tmp_path / "out.png")
    assert result.stdout == result.stderr == ""
    with Image.open(tmp_path / "out.png") as image:
        assert (image.mode, image.info["dpi"]) == ("1", pytest.approx((400, 400), abs=0.02))
    np.testing.assert_array_equal(opened(tmp_path / "out.png"), morphzoo.binarize(page) > 0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), (b"", "empty"), (b"\x89PNG\r\n\x1a\n\0\0", "cut off"), (b"Dear Sir", "not an image")],
)
def test_bad_file_gets_one_line_and_no_output(content, cause, cli, tmp_path):
    if content is not None:
        (tmp_path / "bad.png").write_bytes(content)
    (line,) = cli("binarize", tmp_path / "bad.png", "-o", tmp_path / "out" / "a.png", status=1).output.splitlines()
    assert "bad.png" in line
    assert cause in line
    assert not (tmp_path / "out").exists()


def test_list_shows_every_model(cli):
    lines = {line.split()[0]: line.split()[1] for line in cli("list").stdout.splitlines()}
    assert list(lines) == morphzoo.list_models()
    assert (lines["uneted"], lines["fcn8s-graphcut"]) == ("5885b97c", lines["fcn8s"])


def test_bytes_and_open_files(page, tmp_path):
    path = save(tmp_path / "page.tif", page)
    with path.open("rb") as file:
        for form in (file, path.read_bytes(), io.BytesIO(path.read_bytes())):
            np.testing.assert_array_equal(morphzoo.binarize(form), morphzoo.binarize(page))


def test_sauvola_takes_its_window_and_k(page):
    grey = to_grey(page)
    expected = grey <= threshold_sauvola(grey, 21, 0.35)
    np.testing.assert_array_equal(morphzoo.binarize(page, "sauvola", window=21, k=0.35) == 0, expected)
    assert (expected != (morphzoo.binarize(page, "sauvola") == 0)).any()
    for options in ({"model": "otsu", "k": 0.3}, {"model": "sauvola", "window": 20}, {"model": "sauvola", "k": -1}):
        with pytest.raises(InputError, match="Received"):
            morphzoo.binarize(page, **options)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_after_a_fork_presets_work_and_keras_fails_clearly(page, tmp_path):
    code = """
import multiprocessing, sys, morphzoo
morphzoo.load("ddgan", False, width=0.05).save("m.keras")
def ink(model):
    try:
        return int(morphzoo.binarize(sys.argv[1], model).sum())
    except morphzoo.errors.MorphzooError as error:
        return str(error)
before = [ink("morphpage"), ink("m.keras")]
with multiprocessing.get_context("fork").Pool(1) as pool:
    preset, file = pool.map_async(ink, ["morphpage", "m.keras"]).get(100)
print(preset == before[0], file)
"""
    assert run_python(code, save(tmp_path / "a.png", page), cwd=tmp_path).startswith("True This process was forked")


def test_tiles_span_the_page_where_that_saves_margins():
    square = Tiling((2304, 2304), 128)
    assert [len(list(each.tiles(3508, 2480))) for each in (square, square.reshaped_for(3508, 2480))] == [4, 2]
    for shape in ((3, 10**6), (40_000, 9000), (5, 5)):
        size = square.reshaped_for(*shape).size
        assert min(size) >= 512
        assert size[0] * size[1] <= 2304**2
