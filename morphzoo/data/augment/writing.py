"""Effects whose truth depends on what else is on the page.

A soft, pale mark is writing where the page has nothing better, and show-through where it has darker, sharper ink.
A dark bed, a stamp or a heading is no such ink: faint writing beside them is still writing.
"""

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.augment import artwork, damage, printing
from morphzoo.data.augment.patch import Patch, darken, per_channel
from morphzoo.data.textures import blurred, cloud_noise, distance_past_random_line, log_uniform, smooth_noise, soft_step

_MOST_WRITING = 0.3  # of a scene; more ink than this is a solid or a picture
_OUTLINE = 0.33  # the share of a stroke's depth at which the contests' truths draw its outline


def _is_writing(patch: Patch) -> bool:
    """Strokes alone: no solid, fill or picture, which could not be told from paper once it had faded."""
    solid = cv2.erode(patch.ink[::2, ::2], np.ones((11, 11), np.uint8))
    return not patch.has_fills and 0.002 < patch.ink.mean() < _MOST_WRITING and not solid.any()


def _wipe(patch: Patch, where: np.ndarray, rng: Generator) -> None:
    """Leaves bare paper where `where` is 1."""
    grain = smooth_noise(rng, patch.size, rng.uniform(1, 4)) * log_uniform(rng, 0.002, 0.02)
    patch.colour += (patch.paper() * (1 + grain) - patch.colour) * where
    patch.ink = patch.ink * (where < 0.5)


def _past_a_line(patch: Patch, share: float, rng: Generator) -> np.ndarray:
    """1 on a `share` of the scene, along one of its sides."""
    distance = distance_past_random_line(rng, patch.size, upright=True)
    return soft_step(distance - np.float32(np.quantile(distance[::8, ::8], 1 - share)), 0.7)


def _softened(patch: Patch, amount: float) -> np.ndarray:
    """The scene's colours, blurred in proportion to the width of its strokes."""
    depths = cv2.distanceTransform(patch.ink.astype(np.uint8), cv2.DIST_L2, 3)[patch.ink > 0]
    sigma = min(float(depths.mean()) * amount, 3.0)
    return np.array([blurred(plane, sigma) for plane in patch.colour])


def _visible_ink(patch: Patch) -> np.ndarray:
    """The truth, widened to where blurred strokes now seem to end. Left as it was, it would teach thinning them."""
    grey, reach = patch.colour.mean(axis=0), cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (7, 7))
    depth = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((21, 21), np.uint8))
    peak = cv2.dilate(depth * patch.ink, reach)
    is_counter = cv2.morphologyEx(patch.ink, cv2.MORPH_CLOSE, reach) > 0  # these stay open, or print would clog
    return np.asarray(np.maximum(patch.ink, (peak > 0.05) & (depth > _OUTLINE * peak) & ~is_counter))


def show_through(patch: Patch, rng: Generator) -> None:
    """The back of the leaf is written like its front. Often the front ends early, and the back shows alone."""
    if patch.ink.mean() > 0.03 and _is_writing(patch) and rng.random() < 0.7:
        shift = rng.integers(patch.size)
        reverse = Patch(np.roll(patch.colour, shift, (1, 2)), np.roll(patch.ink, shift, (0, 1)))
    else:
        reverse = patch.other()
    if rng.random() < 0.25 and patch.size[0] == patch.size[1]:
        # The back of a folded letter is written crosswise. Without this, a network keeps any mark that leans forward.
        turns = int(rng.choice((1, 3)))
        reverse = Patch(np.rot90(reverse.colour, turns, (1, 2)).copy(), np.rot90(reverse.ink, turns).copy())
    wiped = _past_a_line(patch, rng.uniform(0.5, 0.85), rng)
    ends_early = _is_writing(patch) and rng.random() < 0.45 and np.mean(patch.ink * (1 - wiped)) > 0.003
    if ends_early:
        _wipe(patch, wiped, rng)
    if patch.ink.mean() <= 0.003 or patch.has_fills:
        damage.bleed_through(patch, rng, reverse, deepest=0.35)
    elif ends_early:
        # Standing alone, darker marks could not be told from the soft words of a carbon copy, which must stay.
        damage.bleed_through(patch, rng, reverse, deepest=0.5)
    elif patch.contrast() > 0.25 and rng.random() < 0.48:
        is_blotted = rng.random() < (0.6 if patch.is_soft else 0.15)
        (damage.blotted_through if is_blotted else damage.soaked_through)(patch, rng, reverse)
    else:
        damage.bleed_through(patch, rng, reverse)


def soft_writing(patch: Patch, rng: Generator) -> None:
    """As much blur as the strokes bear, so that softness alone does not mark show-through."""
    if _is_writing(patch):
        patch.colour, patch.is_soft = _softened(patch, rng.uniform(0.5, 1.2)), True
        patch.ink = _visible_ink(patch)
        if rng.random() < 0.35:
            print_beside(patch, rng)


def uneven_writing(patch: Patch, rng: Generator) -> None:
    """Some words are paler and softer than the rest. On a whole page, most writing is weaker than the best."""
    if not _is_writing(patch) or (contrast := patch.contrast()) < 0.2:
        return
    field = smooth_noise(rng, patch.size, log_uniform(rng, 70, 300))
    weak = soft_step(field - np.float32(np.quantile(field[::8, ::8], rng.uniform(0.15, 0.5))), 0.4)
    soft = _softened(patch, rng.uniform(0.3, 1))
    paper, kept = patch.paper(), max(rng.uniform(0.5, 0.9), 0.18 / contrast)
    paler = paper + (soft - paper) * kept
    patch.colour += (paler - patch.colour) * weak
    patch.faint_contrast = contrast * kept


def faint_writing(patch: Patch, rng: Generator) -> None:
    """All the writing fades, and often something darker lies beside it."""
    if not _is_writing(patch):
        return
    paper, kept = patch.paper(), min(log_uniform(rng, 0.07, 0.3) / patch.contrast(), 1)
    flow = np.exp(rng.uniform(0.1, 0.45) * smooth_noise(rng, patch.size, log_uniform(rng, 15, 120)))
    flow = np.clip(flow, min(0.055 / (kept * patch.contrast()), 1), 1 / kept)
    grain = smooth_noise(rng, patch.size, rng.uniform(1, 4)) * (kept * patch.contrast() * rng.uniform(0.01, 0.1))
    patch.colour = paper * (1 + grain) + (patch.colour - paper) * (kept * flow)
    patch.faint_contrast = patch.contrast()
    if rng.random() < 0.4:
        print_beside(patch, rng)


def print_beside(patch: Patch, rng: Generator) -> None:
    """A stamp, a correction, a heading, a caption or a rule, darker and sharper than the writing.

    Never beside writing that is both soft and faint: that is just what show-through looks like.
    """
    if not _is_writing(patch) or (patch.is_soft and patch.contrast() < 0.17):
        return
    kind, side, patch.faint_contrast = rng.random(), max(patch.size), patch.contrast()
    if kind < 0.2:
        printing.print_on(patch, artwork.stamp(rng, side), rng)
    elif kind < 0.55:
        size = log_uniform(rng, 30, 90)
        word = artwork.text(rng, side, size) * artwork.box(rng, side, 1.3 * size, size * rng.uniform(1, 4))
        printing.print_on(patch, word, rng)
    elif kind < 0.88:
        place = _past_a_line(patch, rng.uniform(0.12, 0.35), rng)
        _wipe(patch, place, rng)
        words = artwork.text(rng, side, log_uniform(rng, 20, 130))[: patch.size[0], : patch.size[1]]
        printing.print_on(patch, words * place, rng, askew=False)
    else:
        printing.print_on(patch, artwork.rules(rng, side), rng)


def carbon_copy(patch: Patch, rng: Generator) -> None:
    """Of all writing, the most like show-through."""
    printing.carbon_copy(patch, rng)
    patch.is_soft = True
    if rng.random() < 0.5:
        uneven_writing(patch, rng)
    if rng.random() < 0.65:
        print_beside(patch, rng)


def last_page(patch: Patch, rng: Generator) -> None:
    """A few lines of clean print, and under them the faint type of the other side."""
    printing.fresh_sheet(patch, rng, office=0.7)
    size, side = log_uniform(rng, 24, 70), max(patch.size)
    words = artwork.text(rng, side, size)[: patch.size[0], : patch.size[1]]
    reverse = Patch(patch.colour, np.roll(words, rng.integers(patch.size), (0, 1)))
    printing.print_on(patch, words * (np.arange(len(words)) < size * rng.uniform(1.3, 3))[:, None], rng, askew=False)
    damage.bleed_through(patch, rng, reverse, deepest=0.35)


def _soil_edge(patch: Patch, bed: np.ndarray, rng: Generator) -> None:
    """Dirt and mould along the edge of the sheet, from an even shade to separate spots."""
    nearness = np.minimum(3 * blurred(bed, log_uniform(rng, 3, 25)), 1)
    spots = soft_step(cloud_noise(rng, patch.size, log_uniform(rng, 3, 20), octaves=2) - rng.uniform(-2, 1.2), 0.4)
    darken(patch, nearness * spots * (patch.contrast() * rng.uniform(0.4, 1.1)), rng)


def sheet_on_a_bed(patch: Patch, rng: Generator) -> None:
    """A narrow rim of dark bed along some sides, and perhaps a punched hole. Nearly every whole page shows these."""
    height, width = patch.size
    bed = np.zeros(patch.size, np.float32)
    for side in rng.permutation(4)[: rng.integers(1, 4)]:
        along = np.linspace(0, 1, 13)
        depth = rng.uniform(5, 30) + rng.normal(0, 8) * (along - 0.5) + rng.normal(0, log_uniform(rng, 0.2, 3), 13)
        turned = np.zeros(patch.size[:: -1 if side % 2 else 1], np.float32)
        outline = [(0, -1), *zip(along * turned.shape[1], depth, strict=True), (turned.shape[1], -1)]
        bed = np.maximum(bed, np.rot90(cv2.fillPoly(turned, [np.array(outline, np.int32)], (1,)), side))
    patch.ink = patch.ink * (1 - bed)
    if rng.random() < 0.4:
        _soil_edge(patch, bed, rng)
    if rng.random() < 0.3:
        # A hole that shows the bed cannot be told from a printed dot, so it counts as one.
        centre = (int(rng.integers(width)), int(rng.integers(height)))
        hole = cv2.circle(np.zeros_like(bed), centre, int(rng.integers(6, 32)), (1,), -1) * (1 - bed)
        patch.ink, bed = np.maximum(patch.ink, hole), bed + hole
    colour = per_channel(log_uniform(rng, 0.01, 0.3) * rng.uniform(0.8, 1.2, 3))
    patch.colour += (colour - patch.colour) * blurred(bed, log_uniform(rng, 0.4, 2))
