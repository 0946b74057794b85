"""Effects on the ground that the writing stands on: its colour, its texture and what is printed under it.

None of these is ink.
"""

import numpy as np
from numpy.random import Generator

from morphzoo.data.augment import artwork
from morphzoo.data.augment.inks import LUMA, any_ink, hue, lay
from morphzoo.data.augment.patch import Patch, per_channel
from morphzoo.data.synth.styles import STYLES, blank
from morphzoo.data.textures import blurred, cloud_noise, log_uniform, ridge, smooth_noise, soft_step

_RULINGS = [style for style in STYLES if style is not blank]


def regular_ground(patch: Patch, rng: Generator) -> None:
    """A halftone tint, a security pattern, a screen's grid or faint ruling, behind all or part of the writing.

    Unlike hatching, which is ink, its lines are far paler than the writing. Only fine dots may be as dark.
    """
    if not patch.is_written() or patch.is_soft:
        return
    side, contrast, kind = max(patch.size), patch.contrast(), rng.random()
    depth = contrast * rng.uniform(0.12, 0.5)
    if kind < (0.55 if patch.is_office_paper else 0.35):  # there, a tint is easily taken for fine hatching
        pitch = log_uniform(rng, 2.6, 8)
        cover = artwork.dots(rng, side, pitch, rng.uniform(0.08, 0.2 + 0.3 * contrast))
        depth = min(contrast * rng.uniform(0.5, 1.4), 0.95)
    elif kind < 0.8:
        cover = artwork.waves(rng, side)
    else:
        cover, depth = _RULINGS[rng.integers(len(_RULINGS))](rng, side), 0.8 * depth
    if rng.random() < 0.55:
        cover = cover * artwork.box(rng, side, side * rng.uniform(0.3, 1.5), side * rng.uniform(0.6, 2))
    absorbed = np.maximum(1 - any_ink(rng, 0.6), 0)
    absorbed *= depth / max(absorbed.mean(), absorbed.max() / 1.4)
    lay(patch, blurred(cover[: patch.size[0], : patch.size[1]], rng.uniform(0.45, 1.1)), np.maximum(1 - absorbed, 0))
    patch.faint_contrast = contrast


def rough_ground(patch: Patch, rng: Generator) -> None:
    """Brown parchment, papyrus or board: mottled, or of crossed fibres from which the ink flakes."""
    if patch.has_fills:
        return
    height, width = patch.size
    contrast, paper = patch.contrast(), patch.paper()
    texture = cloud_noise(rng, patch.size, log_uniform(rng, 15, 100), rng.uniform(0.35, 0.7), octaves=5)
    texture *= log_uniform(rng, 0.04, 0.25)
    if rng.random() < 0.6:
        along = smooth_noise(rng, patch.size, log_uniform(rng, 1.5, 10), log_uniform(rng, 10, 60))
        across = smooth_noise(rng, (width, height), rng.uniform(2, 9), log_uniform(rng, 8, 40)).T
        weave = along + across * rng.uniform(0.1, 1.2) + smooth_noise(rng, patch.size, 2) * rng.uniform(0.2, 0.8)
        texture += (weave - soft_step(-along - 2, 0.3) * rng.uniform(0, 3)) * rng.uniform(0.04, 0.15)
        patch.colour += (paper - patch.colour) * soft_step(weave - 1.2, 0.8) * rng.uniform(0, 0.5)
    brown = rng.uniform(0.05, 0.35)
    ground = per_channel((1, 1 - brown, 1 - brown * rng.uniform(1.6, 2.2))) * rng.uniform(0.3, 0.85)
    writing = np.minimum(patch.colour / (paper + 1e-3), 1.15)
    patch.colour = writing * ground * np.clip(1 + texture * contrast, 0.2, 1.6) + np.float32(rng.uniform(0, 0.06))
    if rng.random() < 0.4:
        _holes(patch, rng)


def _holes(patch: Patch, rng: Generator) -> None:
    """Ragged losses through which a pale mount shows, with a shadow along their rim."""
    field = smooth_noise(rng, patch.size, log_uniform(rng, 20, 160), log_uniform(rng, 0.5, 3)) - rng.uniform(0, 1.4)
    field += smooth_noise(rng, patch.size, rng.uniform(2, 8), log_uniform(rng, 1, 5)) * rng.uniform(0.03, 0.2)
    lost = blurred((field > 0).astype(np.float32), rng.uniform(0.5, 1.3))
    shade = np.roll(blurred(1 - lost, rng.uniform(1, 4)), rng.integers(-3, 4, 2), (0, 1)) * rng.uniform(0, 0.6)
    mount = per_channel(rng.uniform(0.65, 1) * rng.uniform(0.95, 1, 3)) * (1 - shade)
    patch.colour *= 1 - ridge(field, 0.1) * rng.uniform(0, 0.3)
    patch.colour += (mount - patch.colour) * lost
    patch.ink *= lost < 0.5


def creases(patch: Patch, rng: Generator) -> None:
    """Crumpled paper in a slanting light. Unlike a stroke, a crease has a bright side."""
    field = cloud_noise(rng, patch.size, log_uniform(rng, 80, 300), 0.3, octaves=3) - rng.normal(0, 0.5)
    across = field / np.float32(log_uniform(rng, 0.02, 0.12))
    slope = (across - rng.uniform(0.2, 0.8)) / (1 + across * across)
    patch.colour *= 1 + slope * soft_step(smooth_noise(rng, patch.size, 90), 0.7) * patch.contrast() * rng.uniform(
        0.3, 0.9
    )


def tinted_paper(patch: Patch, rng: Generator) -> None:
    """Pink, yellow, green, blue or grey stock. A broad even colour is paper, and no solid of coloured ink."""
    tint = hue(rng, rng.uniform(0, 0.66), rng.triangular(0.45, 1, 1))
    tint = per_channel(np.minimum(tint * max(0.42 / float(tint @ LUMA), 1), 1))
    paper = np.percentile(patch.colour[:, ::8, ::8], 85, axis=(1, 2))
    if paper[1] < 0.35 or patch.has_fills:
        return  # a bed, or the inside of a solid
    grain = smooth_noise(rng, patch.size, rng.uniform(1.2, 5)) * log_uniform(rng, 0.003, 0.06)
    patch.colour = patch.colour / per_channel(paper + 0.01) * tint * (1 + grain)
