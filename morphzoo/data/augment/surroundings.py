"""Effects of how a sheet was captured: what lies around it, and the light that falls on it."""

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.augment.inks import SOLID_TONE, any_ink, hue, print_on, tone
from morphzoo.data.augment.materials import tinted_paper
from morphzoo.data.augment.patch import LARGE_SCENE, Patch, brown_absorption, clear, darken, per_channel
from morphzoo.data.textures import (
    cloud_noise,
    distance_past_line,
    distance_past_random_line,
    log_uniform,
    ridge,
    smooth_noise,
    soft_step,
)


def surround(patch: Patch, rng: Generator) -> None:
    """The sheet ends on one to four sides. Past it may lie other leaves, a cover, and a bed of any colour."""
    if not patch.is_negative:
        _lay_on_bed(patch, rng.choice((1, 2, 3, 4), p=(0.4, 0.3, 0.1, 0.2)), rng)


def bare_sheet(patch: Patch, rng: Generator) -> None:
    """A whole sheet with little on it. From its middle, only its own tone tells it from a `broad_solid`."""
    if min(patch.size) < LARGE_SCENE or patch.has_fills or _tone_of_middle(patch) < 0.3:
        return
    distance = distance_past_random_line(rng, patch.size, upright=True)
    clear(patch, distance > np.quantile(distance[::8, ::8], rng.uniform(0.1, 0.45)), patch.paper(), rng)
    (_cut_out if rng.random() < 0.45 else _lay_on_bed)(patch, 4, rng, deepest=0.12)
    if (dark := max(_tone_of_middle(patch), 0.2)) < SOLID_TONE:
        patch.colour = np.maximum(patch.colour, 0) ** np.float32(np.log(SOLID_TONE) / np.log(dark))


def _tone_of_middle(patch: Patch) -> float:
    down, across = (side // 4 for side in patch.size)
    return tone(np.median(patch.colour[:, down:-down:8, across:-across:8], axis=(1, 2)))


def _cut_out(patch: Patch, sides: int, rng: Generator, deepest: float) -> None:
    """Set on white by a program. Without such clean edges, a network knows a sheet only by its shadow and its dirt."""
    distance = _distance_past_sheet(patch, sides, deepest, rng)
    clear(patch, soft_step(distance + rng.uniform(0, 90), 0.3), patch.paper(), rng)
    if rng.random() < 0.5:  # paper as even as a printed fill
        patch.colour *= per_channel(np.median(patch.colour[:, ::8, ::8], axis=(1, 2))) / (patch.paper() + 0.01)
    tinted_paper(patch, rng)
    mount = np.float32(rng.uniform(0.93, 1.03))
    patch.colour += (mount - patch.colour) * soft_step(distance, log_uniform(rng, 0.2, 1.5))


def _lay_on_bed(patch: Patch, sides: int, rng: Generator, deepest: float = 0.6) -> None:
    straight, paper, contrast = _distance_past_sheet(patch, sides, deepest, rng), patch.paper(), patch.contrast()
    distance = straight + cloud_noise(rng, patch.size, log_uniform(rng, 20, 120), octaves=3) * log_uniform(rng, 0.1, 5)
    if not patch.has_fills and rng.random() < 0.6:
        clear(patch, soft_step(distance + log_uniform(rng, 8, 8 + min(patch.size) / 3), 0.3), paper, rng)
    if not patch.has_fills and rng.random() < 0.2:
        _border(patch, straight + rng.uniform(8, 130), paper, rng)
    if rng.random() < 0.6:  # from an even shade along the edge to spots of dirt
        spots = soft_step(cloud_noise(rng, patch.size, log_uniform(rng, 3, 20), octaves=2) - rng.uniform(-4, 1), 0.4)
        darken(patch, ridge(distance, log_uniform(rng, 2, 40)) * spots * (contrast * rng.uniform(0.2, 1)), rng)
    beyond = _bed(patch, rng, coloured=0.3)
    is_white = beyond.mean() > 0.8
    if is_white and rng.random() < 0.65:  # a sheet that is darker than its bed is no printed solid
        tinted_paper(patch, rng)
        paper = patch.paper()
    elif beyond.mean() < 0.6 * paper.mean() and rng.random() < 0.45:  # on a pale bed, a cover looks like a border
        beyond += (_bed(patch, rng, coloured=0.6) - beyond) * soft_step(log_uniform(rng, 4, 140) - distance, 1.5)
    if rng.random() < (0.85 if is_white else 0.6):
        beyond = beyond * (1 - _shadow(distance, np.abs(beyond - paper).mean() > 0.12, rng))
    if rng.random() < (0.2 if is_white else 0.35):
        profile = cv2.resize(rng.uniform(0.25, 1, (1, rng.integers(15, 120))).astype(np.float32), (256, 1))[0]
        wavering = distance + smooth_noise(rng, patch.size, 70) * rng.uniform(0, 3)
        leaves = paper * profile[np.clip(wavering, 0, 255).astype(np.intp)]
        beyond = leaves + (beyond - leaves) * soft_step(wavering - log_uniform(rng, 4, 120), 1.5)
    patch.colour += (beyond - patch.colour) * soft_step(distance, log_uniform(rng, 0.25, 3))
    patch.ink, patch.faint_contrast = patch.ink * (distance < 0), contrast


def _shadow(distance: np.ndarray, bed_differs: bool, rng: Generator) -> np.ndarray:
    """The sheet's own. Under a lid it is as crisp as a rule, and only the bed's other colour tells the two apart."""
    width, crispness = log_uniform(rng, 1.5, 16), np.float32(log_uniform(rng, 1.5, 10 if bed_differs else 2))
    profile = np.exp(-(np.clip(distance / width, 0, 4) ** crispness))
    return np.asarray(profile * rng.triangular(0.2, 0.85, 0.95) * brown_absorption(rng) ** 0.15)


def _distance_past_sheet(patch: Patch, sides: int, deepest: float, rng: Generator) -> np.ndarray:
    side, tilt = min(patch.size), rng.normal(0, 0.02 if rng.random() < 0.8 else 0.2)
    distances: list[np.ndarray] = []
    middle = patch.size[0] / 2, patch.size[1] / 2
    for turn in rng.permutation(4)[:sides]:
        past = distance_past_line(patch.size, turn * np.pi / 2 + tilt + rng.normal(0, 0.01), middle)
        depth = log_uniform(rng, 0.01, min(deepest, 0.3) if distances else deepest) * side
        distances.append(past - np.float32(patch.size[(turn + 1) % 2] / 2 - depth))
    return np.asarray(np.max(distances, axis=0))


def _border(patch: Patch, distance: np.ndarray, paper: np.ndarray, rng: Generator) -> None:
    """A printed frame that ends where `distance` is 0. Unlike the sheet's edge, it has bare paper beyond it."""
    width = log_uniform(rng, 4, 50)
    clear(patch, soft_step(distance + width + rng.uniform(0, 20), 0.3), paper, rng)
    print_on(patch, np.clip(width / 2 + 0.5 - np.abs(distance + width / 2), 0, 1), any_ink(rng, 0.15, 0.3), rng)


def _bed(patch: Patch, rng: Generator, coloured: float) -> np.ndarray:
    kind = rng.random()
    level = log_uniform(rng, 0.01, 0.3) if kind < 0.36 else rng.uniform(*(0.3, 0.85) if kind < 0.62 else (0.85, 1.1))
    colour = hue(rng, rng.uniform(0, 0.8 if rng.random() < coloured and kind < 0.62 else 0.1), level)
    cloth = smooth_noise(rng, patch.size, log_uniform(rng, 1.2, 10), log_uniform(rng, 1, 15))
    cloth = cloth * log_uniform(rng, 0.005, 0.2) + smooth_noise(rng, patch.size, 90) * log_uniform(rng, 0.005, 0.15)
    return np.asarray(per_channel(colour) * np.maximum(1 + cloth * (0.2 if level > 0.6 else 1), 0))


def leaf_edge(patch: Patch, rng: Generator) -> None:
    """The leaf ends on another. Unlike a rule, the shadow between them wavers, and fades to one side."""
    if patch.has_fills or np.median(patch.colour[1, ::8, ::8]) < 0.3:
        return
    distance = distance_past_random_line(rng, patch.size, upright=True)
    distance = -distance if np.mean(distance > 0) > 0.6 else distance
    distance += cloud_noise(rng, patch.size, log_uniform(rng, 12, 90), octaves=3) * log_uniform(rng, 0.8, 5)
    clear(patch, soft_step(distance + rng.uniform(3, 70), 0.3), patch.paper(), rng)
    for _ in range(rng.integers(1, 4)):
        beyond = soft_step(distance, rng.uniform(0.3, 1))
        gap = log_uniform(rng, 1.5, 9) * np.exp(0.45 * smooth_noise(rng, patch.size, log_uniform(rng, 15, 120)))
        shadow = np.exp(-((np.maximum(distance, 0) / gap) ** np.float32(rng.uniform(1, 1.5)))) * rng.uniform(0.25, 0.85)
        patch.colour *= 1 + beyond * ((1 - shadow) * per_channel(rng.uniform(0.75, 1.12) * rng.uniform(0.96, 1, 3)) - 1)
        distance = distance - log_uniform(rng, 6, 80)


def uneven_light(patch: Patch, rng: Generator) -> None:
    """Light that falls off, with a cast shadow or with glare. The ink stays visible under both."""
    side = max(patch.size)
    light = np.exp(smooth_noise(rng, patch.size, side * rng.uniform(0.7, 2)) * rng.uniform(0.03, 0.2))
    patch.colour *= light / light.max()
    if rng.random() < 0.7:
        distance = distance_past_random_line(rng, patch.size) + rng.uniform(0, 50) * smooth_noise(rng, patch.size, 150)
        shade = soft_step(distance, log_uniform(rng, 3, 150)) * rng.uniform(0.15, 0.68)
        patch.colour *= 1 - shade * per_channel(rng.uniform(0.88, 1.12, 3))
    else:
        glare = soft_step(smooth_noise(rng, patch.size, side * rng.uniform(0.3, 1)) - 0.5, rng.uniform(0.3, 1))
        patch.colour += (1 - patch.colour) * glare * min(rng.uniform(0.2, 0.65), 1.5 * patch.contrast())
