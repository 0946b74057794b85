import numpy as np
import pytest
from helpers import plain_page

from morphzoo.data.augment import damage, materials, printing
from morphzoo.data.augment.patch import Patch
from morphzoo.data.augment.policies import POLICIES, light_like
from morphzoo.data.augment.policy import Augmentation, OneOf
from morphzoo.data.pairs import Example
from morphzoo.pages import to_rgb


def effects_in(chances):
    for effect, _ in chances:
        inner = getattr(effect, "choices", None) or getattr(effect, "effects", None)
        yield from effects_in(inner) if inner else [effect]


def effects_of(*modules):
    used = set(effects_in(each for policy in POLICIES.values() for each in policy.effects))
    names = [module.__name__ for module in modules]
    return sorted((effect for effect in used if effect.__module__ in names), key=lambda effect: effect.__name__)


def crops(example, policy, size, count):
    geometry, rng = Augmentation(orientations=POLICIES[policy].orientations), np.random.default_rng(0)
    return [geometry.cut(lambda *_: example, size, rng) for _ in range(count)]


def test_truth_follows_the_page_through_scaling_and_turning():
    grey, ink = plain_page()
    for page, truth in crops(Example(to_rgb(grey), ink), "damage", 64, 200):
        assert ((page[..., 0] < 132) == truth).mean() > 0.97


@pytest.mark.parametrize(
    ("policy", "mirrored", "sideways"),
    [("damage", 0.3, 0.2), ("damage-upright", 0.06, 0.03), ("whole-page", 0.08, 0.2)],
)
def test_shares_of_mirrored_and_sideways_crops_carry_over_to_fine_tuning(policy, mirrored, sideways):
    rows, columns = np.indices((256, 256), np.uint8)
    for name in (policy, light_like(policy)):
        pages = [
            page.astype(float) for page, _ in crops(Example(np.dstack([rows, columns, rows]), rows > 0), name, 32, 1000)
        ]
        slopes = np.array([[page[24, 16, :2] - page[8, 16, :2], page[16, 24, :2] - page[16, 8, :2]] for page in pages])
        assert np.mean(np.linalg.det(slopes) < 0) == pytest.approx(mirrored, abs=0.04)
        assert np.mean(abs(slopes[:, 0, 0]) < abs(slopes[:, 0, 1])) == pytest.approx(sideways, abs=0.04)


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


@pytest.mark.filterwarnings("error")
def test_soft_focus_leaves_a_solid_as_it_is():
    patch = Patch.from_pixels(np.full((32, 32, 3), 20, np.uint8), np.ones((32, 32), bool))
    damage.soft_focus(patch, np.random.default_rng(0))
    assert (patch.pixels() == 20).all()


@pytest.mark.parametrize("effect", effects_of(materials, printing))
def test_each_material_shows_and_its_truth_lies_on_the_darker_pixels(effect):
    grey, ink = plain_page(96, 128)
    changed, darker = [], []
    for seed in range(8):
        patch = Patch.from_pixels(to_rgb(grey), ink)
        effect(patch, np.random.default_rng(seed))
        assert (patch.colour.dtype, patch.ink.dtype, patch.size) == (np.float32, np.float32, ink.shape)
        assert np.isfinite(patch.colour).all()
        changed.append((patch.pixels() != to_rgb(grey)).any())
        if 0 < patch.ink.mean() < 1:
            darker.append(patch.colour[1][patch.ink > 0].mean() < 0.9 * patch.colour[1][patch.ink == 0].mean())
    assert sum(changed) >= 4
    assert len(darker) >= 4
    assert all(darker)


@pytest.mark.parametrize("effect", [damage.bleed_through, damage.soaked_through])
def test_bleed_through_is_mirrored_and_paler_than_the_ink(effect):
    grey, ink = plain_page(96, 96)
    patch, reverse = Patch.from_pixels(to_rgb(grey), ink), Patch.from_pixels(to_rgb(grey), ink & False)
    reverse.ink[:12, :20], reverse.colour[:, :12, :20] = 1, 0.1
    patch.another = lambda: reverse
    effect(patch, np.random.default_rng(0))
    np.testing.assert_array_equal(patch.ink, ink)
    shown = patch.pixels()[:10, :, 1]
    assert 65 < shown[:, -15:].mean() < grey[:10, -15:].mean() - 10
    np.testing.assert_array_equal(shown[:, :20], grey[:10, :20])
