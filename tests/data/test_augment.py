import numpy as np
import pytest
from helpers import plain_page
from scipy import ndimage

from morphzoo.data.augment import damage, fills, materials, printing, surroundings, writing
from morphzoo.data.augment.patch import Patch
from morphzoo.data.augment.policies import POLICIES
from morphzoo.data.augment.policy import Augmentation, OneOf
from morphzoo.data.cropping import crop, scene
from morphzoo.data.pairs import Example
from morphzoo.errors import InputError
from morphzoo.pages import to_rgb


def effects_of(*modules):
    listed = [effect for policy in POLICIES.values() for effect, _ in policy.effects]
    used = {each for effect in listed for each, _ in getattr(effect, "choices", [(effect, 1)])}
    names = [module.__name__ for module in modules]
    return sorted((effect for effect in used if effect.__module__ in names), key=lambda effect: effect.__name__)


def crops(example, size, count):
    geometry, rng = Augmentation(((damage.blur, 0),)), np.random.default_rng(0)
    return [geometry.cut(lambda *_: example, size, rng) for _ in range(count)]


def test_truth_follows_the_page_through_scaling_and_turning():
    grey, ink = plain_page()
    for page, truth in crops(Example(to_rgb(grey), ink), 64, 200):
        assert ((page[..., 0] < 132) == truth).mean() > 0.97


def test_scenes_are_seldom_mirrored_and_sometimes_on_their_side():
    rows, columns = np.indices((256, 256), np.uint8)
    pages = [page.astype(float) for page, _ in crops(Example(np.dstack([rows, columns, rows]), rows > 0), 32, 1000)]
    slopes = np.array([[page[20, 16, :2] - page[12, 16, :2], page[16, 20, :2] - page[16, 12, :2]] for page in pages])
    assert np.mean(np.linalg.det(slopes) < 0) == pytest.approx(0.04, abs=0.02)
    assert np.mean(abs(slopes[:, 0, 0]) < abs(slopes[:, 0, 1])) == pytest.approx(0.14, abs=0.04)


def test_scene_from_a_margin_mostly_shows_the_pages_ink_too():
    grey, ink = plain_page(800, 200)
    grey[200:], ink[200:], rng = 200, False, np.random.default_rng(0)
    assert np.mean([scene(Example(to_rgb(grey), ink), 64, rng).ink.any() for _ in range(200)]) > 0.6


def befallen(effect, count=60, side=160):
    grey, ink = plain_page(side, side)
    for seed in range(count):
        patch = Patch.from_pixels(to_rgb(grey), ink)
        effect(patch, np.random.default_rng(seed))
        yield patch


def test_show_through_often_lies_far_from_any_ink_and_is_never_ink():
    alone = 0
    for patch in befallen(writing.show_through):
        assert not (patch.ink > plain_page(160, 160)[1]).any()
        far = patch.colour[1][ndimage.distance_transform_edt(patch.ink == 0) > 50]
        alone += far.size > 0 and far.min() < 0.9 * np.median(far)
    assert alone > 12


def test_show_through_may_be_dark_where_it_stands_alone_but_is_softer_than_the_writing():
    depths = []
    for patch in befallen(writing.show_through):
        if (alone := ndimage.distance_transform_edt(patch.ink == 0) > 20).any():
            slopes = ndimage.morphological_gradient(patch.colour[1], 3)
            assert slopes[alone].max() < 0.8 * slopes[patch.ink > 0].max()
            depths.append(1 - patch.colour[1][alone].min() / 0.8)
    assert min(depths) < 0.2 < 0.45 < max(depths)


def test_show_through_at_times_runs_across_the_writing():
    ink, crosswise = np.zeros((160, 160), bool), 0
    ink[:40:8] = ink[1:40:8] = True
    for seed in range(60):
        patch = Patch.from_pixels(to_rgb(np.where(ink, 40, 220).astype(np.uint8)), ink)
        writing.show_through(patch, np.random.default_rng(seed))
        below = patch.colour[1, 50:]
        crosswise += below.mean(axis=0).std() > 3 * below.mean(axis=1).std() + 0.005
    assert 5 < crosswise < 25


def test_truth_of_blurred_strokes_reaches_past_half_their_depth_but_narrow_gaps_stay_open():
    ink = np.zeros((128, 128), bool)
    ink[20:30, 10:-10] = ink[70:80, 10:-10] = ink[83:93, 10:-10] = True
    for seed in range(8):
        patch = Patch.from_pixels(to_rgb(np.where(ink, 40, 220).astype(np.uint8)), ink)
        writing.out_of_focus(patch, np.random.default_rng(seed))
        depth, truth = (220 - 255 * patch.colour[1, :50, 64]) / 180, patch.ink[:, 64] > 0
        assert truth[:50][depth > 0.4].all()
        assert not truth[:50][depth < 0.3].any()
        assert not truth[80:83].any()


@pytest.mark.parametrize("soften", [writing.out_of_focus, printing.carbon_copy])
def test_soft_writing_gets_grain_as_strong_as_that_of_real_scans(soften):
    added = []
    for seed, patch in enumerate(befallen(soften, 20)):
        smooth = patch.colour.copy()
        writing.sharp_grain(patch, np.random.default_rng(seed))
        added.append(np.std(patch.colour / smooth))
    assert 0.02 < np.median(added) < max(added) < 0.08


def test_faint_writing_stays_ink_and_stays_visible():
    assert all(0.04 < patch.contrast() < 0.35 and patch.ink.any() for patch in befallen(writing.faint_writing))


def test_inks_take_every_hue_and_stay_darker_than_their_paper_in_some_channel():
    losses = np.array([1 - patch.colour[:, patch.ink > 0].mean(axis=1) / 0.8 for patch in befallen(writing.other_inks)])
    assert losses.max(axis=1).min() > 0.2
    assert len({tuple(np.argsort(each)) for each in losses}) == 6


def test_ground_of_a_negative_is_its_ink():
    for patch in befallen(writing.negative, 10):
        np.testing.assert_array_equal(patch.ink > 0, ~plain_page(160, 160)[1])
        assert patch.colour[:, patch.ink > 0].mean() < patch.colour[:, patch.ink == 0].mean() - 0.2


@pytest.mark.parametrize("effect", [*effects_of(surroundings), materials.regular_ground])
def test_ground_light_and_surround_show_and_are_never_ink(effect, monkeypatch):
    monkeypatch.setattr(surroundings, "print_on", lambda *_: None)  # some sheets get a printed border, which is ink
    side = 640 if effect is surroundings.bare_sheet else 160
    grey, ink = plain_page(side, side)
    for patch in befallen(effect, 10, side):
        assert not (patch.ink > ink).any()
        assert (patch.pixels() != to_rgb(grey)).any()


def test_some_sheets_get_a_printed_border_that_is_ink():
    ink = plain_page(160, 160)[1]
    borders = [patch.colour[1][patch.ink > ink] for patch in befallen(surroundings.surround) if (patch.ink > ink).any()]
    assert 3 < len(borders) < 20
    assert np.median(np.concatenate(borders)) < 0.4


@pytest.mark.parametrize("effect", [fills.chart, fills.table])
def test_no_fill_vanishes_from_the_truth(effect):
    for patch in befallen(effect, 20):
        grey = np.tensordot((0.299, 0.587, 0.114), patch.colour, 1)
        edges = ndimage.morphological_gradient(grey, 3) > 0.15
        is_outlined = ndimage.distance_transform_edt(patch.ink == 0) < 5
        assert not edges.any() or is_outlined[edges].mean() > 0.9


def test_effects_befall_patches_by_their_chances():
    seen, rng = [], np.random.default_rng(0)
    first, second, third = (lambda *_, name=name: seen.append(name) for name in "abc")
    policy = Augmentation(((first, 0.8), (OneOf(((second, 3), (third, 1))), 0.4))).at_rate(0.5)
    for _ in range(2000):
        policy.cut(lambda *_: Example(np.zeros((2, 2, 3), np.uint8), np.zeros((2, 2), bool)), 2, rng)
    assert [seen.count(name) / 2000 for name in "abc"] == pytest.approx([0.4, 0.15, 0.05], abs=0.025)


def test_paper_is_carried_on_under_a_solid():
    ink = np.zeros((256, 256), bool)
    ink[20:] = True
    paper = Patch.from_pixels(to_rgb(np.where(ink, 20, 204).astype(np.uint8)), ink).paper()
    np.testing.assert_allclose(paper, 0.8, atol=0.01)


@pytest.mark.parametrize("effect", effects_of(damage))
def test_each_damage_shows_and_leaves_marked_ink_darker_than_paper(effect):
    grey, ink = plain_page(96, 96)
    changed = False
    for seed in range(8):
        patch = Patch.from_pixels(to_rgb(grey), ink)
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


@pytest.mark.parametrize("effect", effects_of(materials, printing))
def test_each_material_shows_and_its_truth_lies_on_the_darker_pixels(effect):
    grey, ink = plain_page(640, 704) if effect is printing.broad_solid else plain_page(96, 128)
    changed, darker = [], []
    for seed in range(8):
        patch = Patch.from_pixels(to_rgb(grey), ink)
        effect(patch, np.random.default_rng(seed))
        assert (patch.colour.dtype, patch.ink.dtype, patch.size) == (np.float32, np.float32, ink.shape)
        assert np.isfinite(patch.colour).all()
        changed.append((patch.pixels() != to_rgb(grey)).any())
        if 0 < patch.ink.mean() < 1:
            darker.append(any(each[patch.ink > 0].mean() < 0.9 * each[patch.ink == 0].mean() for each in patch.colour))
    assert sum(changed) >= 4
    assert len(darker) >= 4
    assert all(darker)


def test_bleed_through_is_mirrored_and_paler_than_the_ink():
    grey, ink = plain_page(96, 96)
    patch, reverse = Patch.from_pixels(to_rgb(grey), ink), Patch.from_pixels(to_rgb(grey), ink & False)
    reverse.ink[:12, :20], reverse.colour[:, :12, :20] = 1, 0.1
    patch.another = lambda: reverse
    damage.bleed_through(patch, np.random.default_rng(0))
    np.testing.assert_array_equal(patch.ink, ink)
    shown = patch.pixels()[:10, :, 1]
    assert 65 < shown[:, -15:].mean() < grey[:10, -15:].mean() - 10
    np.testing.assert_array_equal(shown[:, :20], grey[:10, :20])


def test_overhang_shows_the_edge_of_a_page_as_often_as_its_middle():
    ink, rng = np.zeros((400, 40), bool), np.random.default_rng(0)
    page = np.broadcast_to((np.arange(400) // 2).astype(np.uint8)[:, None, None], (400, 40, 3))
    rows = [crop(Example(page, ink), 40, 40, rng, stride=2, overhang=40).page[::2, 0, 0] for _ in range(4000)]
    assert np.bincount(np.ravel(rows))[[0, 100, 199]] / 4000 == pytest.approx([0.095] * 3, abs=0.02)


def test_one_kind_of_print_can_be_given_another_chance():
    def names(policy):
        return {effect.__name__: chance for effect, chance in policy.effects}

    policy = Augmentation(((OneOf(((fills.chart, 3), (fills.table, 1))), 0.4), (damage.stain, 0.2)))
    assert names(policy.with_chances({"table": 0.5})) == pytest.approx({"chart": 0.3, "table": 0.5, "stain": 0.2})
    assert policy.with_chances({"stain": 0.2}) == policy
    with pytest.raises(InputError, match="tabel"):
        policy.with_chances({"tabel": 0.5})
