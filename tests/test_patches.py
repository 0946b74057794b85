import numpy as np
import pytest
import tensorflow as tf
from helpers import plain_page, save, save_pairs
from PIL import Image
from scipy import ndimage

from morphzoo.data import damage, materials, patches
from morphzoo.data.cropping import varied_crop
from morphzoo.data.pairs import Example, find_pairs
from morphzoo.data.pool import MixedPool, PagePool
from morphzoo.errors import InputError
from morphzoo.pages import to_rgb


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


@pytest.mark.parametrize("unmirrored", [False, True])
def test_truth_follows_the_page_through_scaling_and_turning(unmirrored):
    grey, ink = plain_page()
    rng = np.random.default_rng(0)
    for _ in range(100):
        page, truth = varied_crop(Example(to_rgb(grey), ink), 64, rng, unmirrored=unmirrored)
        assert ((page[..., 0] < 132) == truth).mean() > 0.97


@pytest.mark.parametrize(
    ("options", "mirrored", "sideways"),
    [({}, 0.36, 0.2), ({"upright": True}, 0.06, 0.03), ({"unmirrored": True}, 0.08, 0.2)],
)
def test_shares_of_mirrored_and_sideways_crops(options, mirrored, sideways):
    rows, columns = np.indices((256, 256), np.uint8)
    ramps, rng = Example(np.dstack([rows, columns, rows]), rows > 0), np.random.default_rng(0)
    crops = [varied_crop(ramps, 32, rng, **options).page.astype(float) for _ in range(1000)]
    slopes = np.array([[page[24, 16, :2] - page[8, 16, :2], page[16, 24, :2] - page[16, 8, :2]] for page in crops])
    assert np.mean(np.linalg.det(slopes) < 0) == pytest.approx(mirrored, abs=0.04)
    assert np.mean(abs(slopes[:, 0, 0]) < abs(slopes[:, 0, 1])) == pytest.approx(sideways, abs=0.04)


@pytest.mark.parametrize("effect", [effect for effect, _ in (*damage._INK, *damage._PAPER_AND_SCAN)])
def test_each_damage_shows_and_leaves_marked_ink_darker_than_paper(effect):
    grey, ink = plain_page(96, 96)
    changed = False
    for seed in range(8):
        patch = damage.Patch.from_pixels(to_rgb(grey), ink)
        effect(patch, np.random.default_rng(seed))
        assert patch.colour.dtype == np.float32
        assert np.isfinite(patch.colour).all()
        changed |= bool((patch.pixels() != to_rgb(grey)).any())
        if effect in (damage.blank_paper, damage.scanner_border):
            assert not (patch.ink > ink).any()
        else:
            np.testing.assert_array_equal(patch.ink, ink)
            assert patch.colour[1][ink].mean() < 0.95 * patch.colour[1][~ink].mean()
    assert changed


@pytest.mark.parametrize("effect", [effect for effect, _ in materials._EFFECTS])
def test_each_material_shows_and_its_truth_lies_on_the_darker_pixels(effect):
    grey, ink = plain_page(96, 128)
    changed, darker = [], []
    for seed in range(8):
        patch = damage.Patch.from_pixels(to_rgb(grey), ink)
        effect(patch, np.random.default_rng(seed))
        assert (patch.colour.dtype, patch.ink.dtype, patch.size) == (np.float32, np.float32, ink.shape)
        assert np.isfinite(patch.colour).all()
        changed.append((patch.pixels() != to_rgb(grey)).any())
        if 0 < patch.ink.mean() < 1:
            darker.append(patch.colour[1][patch.ink > 0].mean() < 0.9 * patch.colour[1][patch.ink == 0].mean())
    assert sum(changed) >= 4
    assert len(darker) >= 4
    assert all(darker)


def test_mixed_pool_draws_its_share(examples):
    main, other = (PagePool(lambda _, each=each: iter([each]), seed=0) for each in examples[:2])
    rng = np.random.default_rng(0)
    drawn = [MixedPool(main, other, 0.25).draw(rng, 1) is examples[1] for _ in range(2000)]
    assert np.mean(drawn) == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize("effect", [damage.bleed_through, damage.soaked_through])
def test_bleed_through_is_mirrored_and_paler_than_the_ink(effect):
    grey, ink = plain_page(96, 96)
    patch, reverse = damage.Patch.from_pixels(to_rgb(grey), ink), damage.Patch.from_pixels(to_rgb(grey), ink & False)
    reverse.ink[:12, :20], reverse.colour[:, :12, :20] = 1, 0.1
    effect(patch, reverse, np.random.default_rng(0))
    np.testing.assert_array_equal(patch.ink, ink)
    shown = patch.pixels()[:10, :, 1]
    assert 65 < shown[:, -15:].mean() < grey[:10, -15:].mean() - 10
    np.testing.assert_array_equal(shown[:, :20], grey[:10, :20])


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
