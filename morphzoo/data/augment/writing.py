"""Effects on the writing that a scene already has, and on what shows through from its back.

Show-through is mirrored, softer and mostly paler than the page's own writing. So pale ink is never made softer than
the writing beside it: a network could not tell the two apart, and would learn to keep both.
"""

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.augment.inks import any_ink
from morphzoo.data.augment.patch import Patch, brown_absorption, clear, per_channel
from morphzoo.data.textures import blurred, cloud_noise, distance_past_random_line, log_uniform, smooth_noise, soft_step

OUTLINE = 0.39  # the share of a stroke's depth at which the contests' truths draw its outline
_AROUND_STROKES = np.ones((5, 5), np.uint8)
_STEEPEST = 0.75  # the edges of show-through, as a share of those of the writing
_SOME_WRITING = 0.004  # of a scene


def _density(patch: Patch, paper: np.ndarray) -> np.ndarray:
    """How much ink lies on each pixel: about 1 in the middle of a usual stroke, and 0 away from the strokes."""
    absorbed = 1 - patch.colour.sum(axis=0) / (paper.sum(axis=0) + 1e-3)
    full = max(float(np.percentile(absorbed[patch.ink > 0], 80)), 0.05)
    return np.asarray(np.clip(absorbed / full, 0, 1.15) * blurred(cv2.dilate(patch.ink, _AROUND_STROKES), 0.8))


def _past_a_line(patch: Patch, share: float, rng: Generator) -> np.ndarray:
    """1 on a `share` of the scene, along one of its sides."""
    distance = distance_past_random_line(rng, patch.size, upright=True)
    return soft_step(distance - np.float32(np.quantile(distance[::8, ::8], 1 - share)), 0.7)


def other_inks(patch: Patch, rng: Generator) -> None:
    """The writing, or parts of it, in inks of any hue, or in pencil."""
    if not patch.is_written():
        return
    paper, contrast = patch.paper(), patch.contrast()
    density, strokes = _density(patch, paper), blurred(cv2.dilate(patch.ink, _AROUND_STROKES), 0.8)
    for _ in range(rng.integers(1, 3)):
        colour = any_ink(rng, 0.9)
        grain = 1 + smooth_noise(rng, patch.size, rng.uniform(1.2, 3)) * log_uniform(rng, 0.01, 0.2)
        written = paper * np.maximum(1 - density * grain * per_channel(1 - colour), 0.01)
        part = 1 if rng.random() < 0.3 else _past_a_line(patch, rng.uniform(0.2, 0.6), rng)
        patch.colour += (written - patch.colour) * (strokes * part)
        patch.faint_contrast = contrast = min(contrast, 1 - float(colour.mean()))


def faint_writing(patch: Patch, rng: Generator) -> None:
    """All the writing fades, and stays as sharp as it was."""
    if not patch.is_written() or patch.faint_contrast:
        return
    paper, contrast = patch.paper(), patch.contrast()
    kept = min(log_uniform(rng, 0.14 if patch.is_soft else 0.08, 0.3) / contrast, 1)
    flow = np.exp(rng.uniform(0.1, 0.4) * smooth_noise(rng, patch.size, log_uniform(rng, 15, 120)))
    flow = np.clip(flow, min(0.06 / (kept * contrast), 1), 1 / kept)
    grain = smooth_noise(rng, patch.size, rng.uniform(1, 4)) * (kept * contrast * rng.uniform(0.02, 0.15))
    patch.colour = paper * (1 + grain) + (patch.colour - paper) * (kept * flow)
    patch.faint_contrast = patch.contrast()


def out_of_focus(patch: Patch, rng: Generator) -> None:
    """As much blur as the strokes bear, over the whole scene, so that softness alone does not mark show-through."""
    if not patch.is_written() or patch.is_soft or patch.contrast() < 0.25:
        return
    depths = cv2.distanceTransform(patch.ink.astype(np.uint8), cv2.DIST_L2, 3)[patch.ink > 0]
    sigma = min(float(depths.mean()) * rng.uniform(0.5, 1.2), 3.0)
    patch.colour = np.array([blurred(plane, sigma) for plane in patch.colour])
    patch.ink, patch.is_soft = _visible_ink(patch), True


def sharp_grain(patch: Patch, rng: Generator) -> None:
    """Gives soft writing the grain of a real scan. Without it, a network keeps such writing only on smooth paper."""
    if patch.is_soft:
        colours = rng.standard_normal((3, *patch.size), np.float32) * np.float32(rng.uniform(0, 0.5))
        grain = rng.standard_normal(patch.size, np.float32) + colours
        patch.colour = patch.colour * (1 + grain * np.float32(min(rng.uniform(0.01, 0.06), patch.contrast() / 4)))


def _visible_ink(patch: Patch) -> np.ndarray:
    """The truth, widened to where blurred strokes now seem to end. Left as it was, it would teach thinning them."""
    grey, reach = patch.colour.mean(axis=0), cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (7, 7))
    depth = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((21, 21), np.uint8))
    peak = cv2.dilate(depth * patch.ink, reach)
    is_counter = cv2.morphologyEx(patch.ink, cv2.MORPH_CLOSE, reach) > 0  # these stay open, or print would clog
    return np.asarray(np.maximum(patch.ink, (peak > 0.05) & (depth > OUTLINE * peak) & ~is_counter))


def show_through(patch: Patch, rng: Generator) -> None:
    """The back of the leaf, from a faint ghost to blots as dark as the ink. Often the front ends early."""
    paper, is_written = patch.paper(), patch.is_written()
    back = _back_of(patch, paper, rng)
    if back is None:
        return
    if is_written and rng.random() < 0.5:
        _end_early(patch, paper, rng)
    spread = log_uniform(rng, 0.6, 4)
    deepest = min(0.42 + 0.3 * spread, 1.05)
    if patch.is_soft:
        spread, deepest = spread + 1, 0.45
    elif not is_written:
        spread, deepest = spread + 0.5, 0.3 if patch.has_fills else 0.4
    marks = blurred(back, spread)
    marks = (marks / (np.percentile(marks[::3, ::3], 99.5) + 0.03)) ** np.float32(log_uniform(rng, 0.9, 1.8))
    soak = cloud_noise(rng, patch.size, log_uniform(rng, 6, 90), roughness=0.7, octaves=3) * log_uniform(
        rng, 0.06, 0.55
    )
    strength = rng.triangular(0.15, 1.2, 1.5) if rng.random() < 0.8 else log_uniform(rng, 0.06, 0.3)
    marks = deepest * np.tanh(marks * np.exp(soak) * strength)
    depth = 1.15 * per_channel([patch.contrast(channel) for channel in range(3)])
    if is_written:  # however dark, it stays softer than the writing, or a reader could not tell them apart
        edges = cv2.dilate(_slopes(patch.colour[1]), _AROUND_STROKES)[patch.ink > 0]
        of_writing = np.percentile(edges, rng.uniform(10, 90))
        marks *= np.float32(min(_STEEPEST * of_writing / (_slopes(marks * paper[1] * depth[1]).max() + 1e-3), 1))
    marks *= 1 - 0.7 * blurred(patch.ink, 1.0)
    patch.colour *= np.maximum(1 - marks * depth * brown_absorption(rng) ** rng.uniform(-0.5, 0.8), 0.03)


def _slopes(plane: np.ndarray) -> np.ndarray:
    return cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))


def _back_of(patch: Patch, paper: np.ndarray, rng: Generator) -> np.ndarray | None:
    """The density of the ink on the other side, as seen from this one. It is mostly written like the front."""
    if patch.is_written() and patch.ink.mean() > 0.03 and rng.random() < 0.7:
        density = np.roll(_density(patch, paper), rng.integers(patch.size), (0, 1))
    elif (other := patch.other()).is_written():
        density = _density(other, other.paper())
    else:
        return None
    if rng.random() < 0.12 and patch.size[0] == patch.size[1]:
        # The back of a folded letter is written crosswise. Without this, a network keeps any mark that leans forward.
        density = np.rot90(density, int(rng.choice((1, 3))))
    return np.ascontiguousarray(density[:, ::-1], np.float32)


def _end_early(patch: Patch, paper: np.ndarray, rng: Generator) -> None:
    bare = _past_a_line(patch, rng.uniform(0.3, 0.88), rng)
    if np.mean(patch.ink * (1 - bare)) > 2 * _SOME_WRITING:
        clear(patch, bare, paper, rng)


def negative(patch: Patch, rng: Generator) -> None:
    """Light writing on a dark ground, as on microfilm or a blueprint. The ground is then the ink."""
    grey = patch.colour[:, ::4, ::4].mean(axis=0)
    bare = grey[patch.ink[::4, ::4] == 0]
    if not patch.is_written() or patch.contrast() < 0.25 or np.percentile(bare, 2) < 0.42:
        return  # a bed or a deep stain would turn as light as the writing
    inverted = np.clip(1 - patch.colour, 0, 1)
    if rng.random() < 0.6:
        inverted = inverted.mean(axis=0) ** np.float32(log_uniform(rng, 0.8, 1.5))
        ground = per_channel(any_ink(rng, 0.4, 0.25))
        inverted = ground + (1 - ground) * inverted
    patch.colour, patch.faint_contrast = inverted, patch.contrast()
    patch.ink, patch.has_fills, patch.is_negative = 1 - patch.ink, True, True
