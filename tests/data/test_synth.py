import itertools

import numpy as np
import pytest
import tensorflow as tf
from helpers import opened, plain_page, run_python, save, tree
from PIL import ImageFont
from scipy import sparse
from scipy.sparse.linalg import lsqr

import morphzoo
from morphzoo.data import Synthesizer, patches, synthetic
from morphzoo.data.augment.patch import Patch
from morphzoo.data.synth import cloning, degradations, styles
from morphzoo.data.synth.generator import SPLITS, split_of
from morphzoo.data.synth.photos import Photos
from morphzoo.metrics.measures import f_measure


def test_cloning_solves_its_least_squares_problem():
    source, target = np.random.default_rng(0).uniform(0.2, 1, (2, 3, 6, 7))
    logs = [np.log(image).reshape(3, -1) for image in (source, target)]
    steps = [sparse.diags([-1.0, 1.0], [0, 1], (length - 1, length)) for length in (6, 7)]
    gradient = sparse.vstack([sparse.kron(steps[0], sparse.eye(7)), sparse.kron(sparse.eye(6), steps[1])])
    ours, theirs = (gradient @ each.T for each in logs)
    mixed = np.where((np.abs(ours).sum(1) > np.abs(theirs).sum(1))[:, None], ours, theirs)
    system, anchor = sparse.vstack([gradient, cloning.ANCHOR**0.5 * sparse.eye(42)]), cloning.ANCHOR**0.5 * sum(logs)
    expected = [lsqr(system, np.r_[mixed[:, each], anchor[each]], atol=1e-12, btol=1e-12)[0] for each in range(3)]
    np.testing.assert_allclose(cloning.mixed_clone(source, target), np.exp(expected).reshape(3, 6, 7), rtol=1e-3)


def test_all_styles_and_degradations_of_the_paper_leave_their_mark():
    assert (len(styles.STYLES), len(degradations.DEGRADATIONS)) == (6, 7)
    rng = np.random.default_rng(0)
    for style in styles.STYLES:
        assert (style(rng, 256).max() > 0.8) == (style is not styles.blank)
    for degradation in degradations.DEGRADATIONS:
        sheets = [Patch(np.ones((3, 128, 128), np.float32), np.zeros((128, 128), np.float32)) for _ in range(4)]
        for sheet in sheets:
            degradation(sheet, rng, 0.6)
        assert max(np.ptp(sheet.colour[1]) for sheet in sheets) > 0.05, degradation.__name__


def test_truth_marks_the_ink():
    samples = [Synthesizer(size=128).sample(index) for index in range(20)]
    assert 0.05 < np.mean([ink.mean() for _, ink in samples]) < 0.3
    assert np.median([f_measure(morphzoo.binarize(page) == 0, ink) for page, ink in samples]) > 75


def test_sample_is_the_same_in_another_process_and_needs_no_font(tmp_path):
    code = """
import numpy as np, morphzoo
from morphzoo.data.synth import fonts
np.save("sample", morphzoo.data.Synthesizer(3, 64).sample(987654).page)
print(fonts.font_families(), sum(morphzoo.data.Synthesizer(3, 128).sample(index).ink.any() for index in range(20)))
"""
    families, inked = run_python(code, cwd=tmp_path).split()
    assert (families, int(inked) > 15) == ("{}", True)
    np.testing.assert_array_equal(np.load(tmp_path / "sample.npy"), Synthesizer(3, 64).sample(987654).page)
    assert (Synthesizer(4, 64).sample(987654).page != np.load(tmp_path / "sample.npy")).any()


def test_fonts_come_from_the_named_folder_without_symbols_and_broken_files(tmp_path):
    for name in ("Plain.ttf", "Symbol.ttf"):
        (tmp_path / name).write_bytes(ImageFont.load_default(16).font_bytes)
    (tmp_path / "Broken.otf").write_text("no font")
    code = """
import os, numpy as np
from morphzoo.data.synth import fonts
os.environ["MORPHZOO_FONTS"] = "."
print(*(path.name for files in fonts.font_families().values() for path in files))
print(os.path.basename(fonts.pick_font(np.random.default_rng(0), 20, handwritten=False).path))
"""
    assert run_python(code, cwd=tmp_path).split() == ["Plain.ttf", "Plain.ttf"]


def test_content_recurs_on_new_backgrounds_only_within_its_split():
    assert [split_of(index) for index in range(10)] == ["train"] * 8 + ["validation", "test"]
    first, again, other = (Synthesizer(size=128).sample(index) for index in (9, 10_009, 8))
    assert split_of(10_009) == "test"
    np.testing.assert_array_equal(first.ink, again.ink)
    assert (first.page != again.page).any()
    assert (first.ink != other.ink).any()


@pytest.mark.parametrize("count", [1, 3, 12])
def test_splits_share_no_pixel_of_the_users_content(count, tmp_path):
    for index in range(count):
        save(tmp_path / f"{index}.png", np.dstack([*np.indices((200, 9)), np.full((200, 9), index)]).astype(np.uint8))
    photos, rng = Photos(tmp_path), np.random.default_rng(0)
    rows = [
        {tuple(row) for _ in range(30) for row in photos.crop(rng, 40, split)[::2, :, 0].T.tolist()} for split in SPLITS
    ]
    assert not any(first & second for first, second in itertools.combinations(rows, 2))


def test_users_photos_make_the_sample(tmp_path):
    grey, ink = plain_page(128, 128)
    for name in "abc":
        save(tmp_path / "content" / f"{name}.png", grey)
    save(tmp_path / "pages" / "green.png", np.full((50, 50, 3), (120, 220, 120), np.uint8))
    save(tmp_path / "damage" / "shade.png", np.tile(np.linspace(250, 120, 128), (128, 1)).astype(np.uint8))
    folders = {"content": "content", "page_styles": "pages", "degradations": "damage"}
    page, truth = Synthesizer(size=128, **{key: tmp_path / name for key, name in folders.items()}).sample(0)
    assert f_measure(truth, ink) > 98
    assert page[~ink][:, 1].mean() > 1.6 * page[~ink][:, 0].mean()
    assert page[:8, :10].mean() > 1.4 * page[:8, -10:].mean()


def test_stream_keeps_to_its_split_and_mixes_with_real_pages(folders):
    images, inks = next(synthetic(64, 2, seed=5, split="validation").as_numpy_iterator())
    for image, ink, index in zip(images, inks, (8, 18), strict=True):
        np.testing.assert_array_equal(image, Synthesizer(5, 64).sample(index).page)
        np.testing.assert_array_equal(ink[..., 0], Synthesizer(5, 64).sample(index).ink)
    mixed = tf.data.Dataset.sample_from_datasets([synthetic(64, 2), patches(*folders, 64, 2)], seed=0)
    assert [image.shape for image, _ in mixed.take(3)] == [(2, 64, 64, 3)] * 3


def test_command_makes_shards_resumes_and_keeps_series_apart(cli, tmp_path):
    command = ("synth", "-o", tmp_path, "--size", 64)
    cli(*command, "--start", 3, "--count", 3)
    (tmp_path / "truth" / "0000004.png").unlink()
    assert cli(*command, "--count", 6).stdout.startswith("4 made, 2 already")
    assert len(tree(tmp_path)) == 13
    for index in range(6):
        page, ink = Synthesizer(size=64).sample(index)
        np.testing.assert_array_equal(opened(tmp_path / "pages" / f"000000{index}.png"), page)
        np.testing.assert_array_equal(opened(tmp_path / "truth" / f"000000{index}.png"), ~ink)
    assert "another seed" in cli(*command, "--count", 6, "--seed", 1, status=1).stderr
