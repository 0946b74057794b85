import numpy as np
import pytest
import tensorflow as tf
from helpers import plain_page, save, save_pairs
from PIL import Image
from scipy import ndimage

from morphzoo.data import patches, tiles
from morphzoo.data.augment.policies import POLICIES
from morphzoo.data.pairs import Example, find_pairs
from morphzoo.data.pipeline import patch_batches
from morphzoo.data.pool import MixedPool, PagePool
from morphzoo.errors import InputError


def first(dataset, count=1):
    images, inks = zip(*dataset.take(count).as_numpy_iterator(), strict=True)
    return np.concatenate(images), np.concatenate(inks)


def test_batches_are_seeded_and_endless(folders):
    dataset = patches(*folders, size=64, batch_size=3)
    images, inks = first(dataset, 5)
    assert (images.shape, inks.shape, images.dtype, inks.dtype) == ((15, 64, 64, 3), (15, 64, 64, 1), "f4", "f4")
    assert images.min() >= 0
    assert 150 < images.max() <= 255
    assert set(np.unique(inks)) == {0, 1}
    assert dataset.cardinality() == tf.data.INFINITE_CARDINALITY
    np.testing.assert_array_equal(first(patches(*folders, size=64, batch_size=3), 5)[0], images)
    assert (first(patches(*folders, size=64, batch_size=3, seed=1), 5)[0] != images).any()


def test_page_smaller_than_a_patch_keeps_its_truth_aligned(tmp_path):
    grey, ink = plain_page(37, 50)
    images, inks = first(patches(*save_pairs(tmp_path, [(grey, ink)]), size=96, augment=False))
    np.testing.assert_array_equal(images[..., :1] < 128, inks)


def test_small_page_is_repeated_and_not_mirrored():
    page = np.tile(np.arange(30, dtype=np.uint8) * 8, (20, 1))
    images, _ = first(patches([page], [page > 100], size=60, augment="none"))
    np.testing.assert_array_equal(images[0, :20, 30:, 0], page)


def test_policy_is_chosen_by_name(folders):
    batches = {name: first(patches(*folders, size=64, augment=name), 3)[0] for name in (True, False, *POLICIES)}
    assert list(POLICIES) == ["none", "light", "damage", "documents"]
    assert len({each.tobytes() for each in batches.values()}) == 4
    np.testing.assert_array_equal(batches["none"], batches[False])
    np.testing.assert_array_equal(batches["documents"], batches[True])
    with pytest.raises(InputError, match=r"none, light, damage, documents\. Received: 'heavy'"):
        patches(*folders, augment="heavy")


def test_mixed_pool_draws_its_share(examples):
    main, other = (PagePool(lambda _, each=each: iter([each]), seed=0) for each in examples[:2])
    rng = np.random.default_rng(0)
    drawn = [MixedPool([main, other], [3, 1]).draw(rng, 1) is examples[1] for _ in range(2000)]
    assert np.mean(drawn) == pytest.approx(0.25, abs=0.03)


def as_palette(ink):
    image = Image.fromarray(ink.astype(np.uint8))
    image.putpalette([255, 255, 255, 0, 0, 0])
    return image


TRUTH_FORMS = {
    "1-bit": lambda ink: Image.fromarray(~ink),
    "0 and 1": lambda ink: Image.fromarray((~ink).astype(np.uint8)),
    "0 and 1 in 16 bits": lambda ink: Image.fromarray((~ink).astype(np.uint16)),
    "0 and 255": lambda ink: Image.fromarray(~ink).convert("L"),
    "rgb": lambda ink: Image.fromarray(~ink).convert("RGB"),
    "soft": lambda ink: Image.fromarray(ndimage.gaussian_filter(~ink * 255.0, 0.5).astype(np.uint8)),
    "palette": as_palette,
}


@pytest.mark.parametrize("form", TRUTH_FORMS)
def test_truths_as_people_save_them(form, tmp_path):
    grey, ink = plain_page()
    page = save(tmp_path / "page.png", grey)
    TRUTH_FORMS[form](ink).save(tmp_path / "truth.png")
    TRUTH_FORMS[form](~ink).save(tmp_path / "negative.png")
    (plain,), (negative,) = (find_pairs(page, tmp_path / name) for name in ("truth.png", "negative.png"))
    for example in (plain.read(), plain.read(white_ink=True), negative.read(white_ink=True)):
        np.testing.assert_array_equal(example.ink, ink)
    with pytest.raises(InputError, match=r"negative\.png: .*white on black.*white_ink=True"):
        patches(page, negative.truth)


def test_page_that_really_is_mostly_ink_is_not_called_inverted(tmp_path):
    grey, ink = plain_page()
    (pair,) = find_pairs(*save_pairs(tmp_path, [(255 - grey, ~ink)]))
    np.testing.assert_array_equal(pair.read().ink, ~ink)


def test_larger_patches_take_turns_and_never_come_alone():
    pool = PagePool(lambda _: iter([Example(np.zeros((99, 99, 3), np.uint8), np.zeros((99, 99), bool))]), seed=0)
    batches = patch_batches(pool, 32, 8, POLICIES["none"], seed=0, larger_sizes=[44, 96])
    assert [ink.shape[:2] for _, ink in batches.take(4)] == [(8, 32), (4, 44), (2, 96), (8, 32)]


def test_collection_larger_than_the_budget_streams_through():
    read = []

    def source(rng):
        for index in rng.permutation(40):
            read.append(index)
            yield Example(np.full((10, 10, 3), index, np.uint8), np.zeros((10, 10), bool))

    pool, rng = PagePool(source, seed=0, budget=1500), np.random.default_rng(0)
    assert len(read) == 4
    drawn = set()
    for _ in range(1500):
        drawn.add(index := pool.draw(rng, 50).page[0, 0, 0])
        assert index in read[-4:]
    assert drawn == set(range(40))


def test_tiles_cover_every_page_and_are_the_same_on_each_pass(tmp_path):
    pairs = [plain_page(64, 100), plain_page(20, 32)]
    dataset = tiles(*save_pairs(tmp_path, pairs), size=32, batch_size=4)
    images, inks = first(dataset, 99)
    assert (len(dataset), len(images)) == (3, 9)
    windows = [np.s_[top : top + 32, left : left + 32] for top in (0, 32) for left in (0, 32, 64, 68)]
    np.testing.assert_array_equal(images[:8, ..., 0], [pairs[0][0][window] for window in windows])
    np.testing.assert_array_equal(images[8, :20, :, 0], pairs[1][0])
    np.testing.assert_array_equal(inks, images[..., :1] < 128)
    np.testing.assert_array_equal(first(dataset, 99)[0], images)


@pytest.mark.parametrize(
    "form", [np.asarray, np.invert, lambda ink: ink.astype("f4")[..., None], lambda ink: ~ink * 255]
)
def test_lists_of_arrays_in_either_convention(form):
    grey, ink = plain_page()
    for dataset in (patches([grey], [form(ink)], size=48, augment=False), tiles([grey / 255], [form(ink)], size=48)):
        images, inks = first(dataset)
        np.testing.assert_array_equal(inks, images[..., :1] < 128)


def test_bad_lists_are_named():
    grey, ink = plain_page()
    for arguments, message in (
        (([grey, grey], [ink]), "each with its ground truth"),
        (([grey], [ink[:9]]), "Example 0 is 160x120"),
        (([grey], [ink * 255]), "white on black"),
        ((grey, ink), "a list of each"),
    ):
        with pytest.raises(InputError, match=message):
            tiles(*arguments)
