"""Truths, results and masks in the forms that people save them in."""

import json
import unicodedata

import numpy as np
import pytest
from helpers import plain_page, save, save_pairs

import morphzoo
from morphzoo.data.pairs import find_pairs
from morphzoo.errors import InputError, MorphzooWarning

GREY, INK = plain_page()


def drawn(ink, paper):
    return np.where(INK[..., None], ink, paper).astype(np.uint8).squeeze()


FORMS = {
    "yellow": drawn((255, 255, 0), 255),
    "green": drawn((0, 255, 0), 255),
    "pale grey": drawn(170, 255),
    "0 and 1": drawn(0, 1),
    "black on a clear layer": drawn((0, 0, 0, 255), 0),
    "white on a clear layer": drawn(255, (0, 0, 0, 0)),
    "on cream": drawn((30, 30, 120), (250, 240, 200)),
}


def pair_with(truth, tmp_path):
    return find_pairs(save(tmp_path / "a.png", GREY), save(tmp_path / "a_gt.png", truth))[0]


@pytest.mark.parametrize("form", FORMS)
def test_truth_and_result_are_read_in_any_colour(form, cli, tmp_path):
    pair = pair_with(FORMS[form], tmp_path)
    np.testing.assert_array_equal(pair.read().ink, INK)
    plain = save(tmp_path / "plain.png", ~INK)
    (scores,) = json.loads(cli("evaluate", pair.page, plain, "--results", pair.truth, "--json").stdout).values()
    assert scores["mean"]["fm"] == 100


@pytest.mark.parametrize("truth", [drawn(255, 0), drawn((255, 0, 0), 0), drawn(1, 0)])
def test_light_ink_on_black_is_named_or_read_on_request(truth, cli, tmp_path):
    pair = pair_with(truth, tmp_path)
    with pytest.raises(InputError, match=r"a_gt\.png: the truth looks white on black"):
        pair.read()
    np.testing.assert_array_equal(pair.read(white_ink=True).ink, INK)
    command = ("evaluate", pair.page, save(tmp_path / "plain.png", ~INK), "--results", pair.truth)
    assert "a_gt.png: looks white on black" in cli(*command, status=1).stderr
    assert " 100.00" in cli(*command, "--white-ink").stdout


def test_empty_black_or_three_toned_truth_is_never_taken_in_silence(cli, tmp_path):
    with pytest.warns(MorphzooWarning, match=r"a_gt\.png: shows no ink"):
        pair_with(drawn(255, 255), tmp_path).read()
    assert "shows no ink" in cli("evaluate", tmp_path / "a.png", tmp_path / "a_gt.png", "-m", "otsu").stderr
    three = drawn(0, 255)
    three[:9] = 160
    for truth, cause in ((drawn(0, 0), "100% of it is black"), (three, "third tone")):
        with pytest.raises(InputError, match=rf"a_gt\.png: .*{cause}"):
            pair_with(truth, tmp_path).read()


def test_names_pair_across_unicode_forms(tmp_path):
    for side, form in (("pages", "NFC"), ("truth", "NFD")):
        save(tmp_path / side / unicodedata.normalize(form, "été.png"), ~INK)
    assert len(find_pairs(tmp_path / "pages", tmp_path / "truth")) == 1


@pytest.fixture
def partly_labelled(tmp_path):
    """The top is labelled, and the truth is wrong below it."""
    labelled = np.indices(INK.shape)[0] < 70
    folders = save_pairs(tmp_path, [(GREY, np.where(labelled, INK, np.roll(INK, 8, axis=1)))])
    return *folders, save(tmp_path / "masks" / "0_mask.png", labelled).parent


def test_only_labelled_pixels_are_scored_and_weighted(partly_labelled, cli):
    pages, truth, masks = partly_labelled
    command = ("evaluate", pages, truth, "-m", "otsu", "--json")
    whole, masked = (json.loads(cli(*command, *more).stdout)["otsu"]["mean"] for more in ((), ("--masks", masks)))
    assert (whole["fm"] < 70, masked["fm"], masked["drd"]) == (True, 100, 0)
    for batches in (
        morphzoo.data.tiles(pages, truth, 48, masks=masks),
        morphzoo.data.patches(pages, truth, 48, masks=masks, augment=False).take(8),
    ):
        for images, inks, weights in batches.as_numpy_iterator():
            assert weights.any(axis=(1, 2)).all()
            np.testing.assert_array_equal(inks[..., 0][weights > 0], images[..., 0][weights > 0] < 120)


@pytest.mark.thorough
def test_train_takes_masks(partly_labelled, cli, tmp_path):
    pages, truth, masks = partly_labelled
    options = ("--masks", masks, "-o", tmp_path / "m.keras", "--steps", 1, "--size", 32)
    printed = cli("train", "morphpage-lite", "--pages", pages, "--truth", truth, *options).stdout
    assert float(printed.split("before: ")[1].split()[0]) > 80


@pytest.mark.parametrize(
    ("name", "mask", "cause"),
    [
        ("0.png", np.ones((9, 9), bool), "0.png is 9x9"),
        ("0.png", np.zeros(INK.shape, bool), "0.png: marks nothing as labelled"),
        ("1.png", np.ones(INK.shape, bool), "0.png has no mask"),
    ],
)
def test_wrong_mask_gets_one_line(name, mask, cause, partly_labelled, cli, tmp_path):
    masks = save(tmp_path / "wrong" / name, mask).parent
    (line,) = cli("evaluate", *partly_labelled[:2], "--masks", masks, "-m", "otsu", status=1).stderr.splitlines()
    assert cause in line
