"""Augmentation towards what the contests' pages lack: other letters, other writing grounds and cameras.

Each function changes a `Patch` in place, before it is damaged.
"""

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from morphzoo.data import textures
from morphzoo.data.augment.damage import blank_paper
from morphzoo.data.augment.patch import Patch, brown_absorption, per_channel
from morphzoo.data.synth.fonts import pick_font
from morphzoo.data.synth.styles import STYLES, blank
from morphzoo.data.textures import blurred, cloud_noise, log_uniform, ridge, smooth_noise, soft_step

_RULINGS = [style for style in STYLES if style is not blank]


def heading(patch: Patch, rng: Generator) -> None:
    """Large bold letters, which must stay solid although their insides look like dark paper."""
    height, width = patch.size
    size = round(log_uniform(rng, 90, 480))
    letters = Image.new("L", (width, height))
    text = "".join(rng.choice(list("ABCDEFGHKLMNOPRSTUVWabcdeghkmnoprstuw2358"), 5))
    centre = (width / 2 + rng.uniform(-0.3, 0.3) * size, height / 2 + rng.uniform(-0.25, 0.25) * size)
    font = pick_font(rng, size, handwritten=rng.random() < 0.25)
    ImageDraw.Draw(letters).text(centre, text, 255, font, "mm", stroke_width=round(size * rng.uniform(0, 0.035)))
    outline = blurred(np.asarray(letters, np.float32) / 255, 1.5) + smooth_noise(rng, patch.size, 4) * rng.uniform(
        0, 0.1
    )
    cover = blurred(soft_step(outline - 0.5, 0.1), rng.uniform(0.5, 1.5))
    if rng.random() < 0.7:
        blank_paper(patch, rng)
    wear = cloud_noise(rng, patch.size, log_uniform(rng, 2, 40), roughness=0.8) * log_uniform(rng, 0.01, 0.12)
    hue = brown_absorption(rng) ** 0.3 if rng.random() < 0.8 else per_channel((rng.uniform(0.2, 0.6), 1, 1))
    inked = patch.paper() * np.clip(1 - (rng.uniform(0.45, 0.95) + wear) * hue, 0.02, 1)
    patch.colour += (np.minimum(inked, patch.colour) - patch.colour) * cover
    patch.ink = np.maximum(patch.ink, cover > 0.45)


def faint_ruling(patch: Patch, rng: Generator) -> None:
    """That of exercise paper, too pale to be taken for the lines of a table."""
    height, width = patch.size
    lines = _RULINGS[rng.integers(len(_RULINGS))](rng, max(height, width))[:height, :width]
    lines = np.minimum(blurred(lines, rng.uniform(0.3, 1)) * rng.uniform(1, 1.8), 1)
    hue = per_channel([(1, 1, 1), (1.3, 1, 0.4), (0.3, 1, 1)][rng.choice(3, p=(0.5, 0.35, 0.15))])
    patch.colour *= np.maximum(1 - lines * hue * (patch.contrast() * rng.uniform(0.1, 0.36)), 0.05)


def _on_dark_ground(patch: Patch, texture: np.ndarray, rng: Generator) -> None:
    writing = np.minimum(patch.colour / (patch.paper() + 1e-3), 1.15)
    brown = rng.uniform(0.08, 0.35)
    ground = per_channel((1, 1 - brown, 1 - brown * rng.uniform(1.6, 2.2))) * rng.uniform(0.35, 0.85)
    patch.colour = writing * ground * np.clip(1 + texture, 0.2, 1.6) + np.float32(rng.uniform(0, 0.08))


def papyrus(patch: Patch, rng: Generator) -> None:
    """Two crossed layers of fibres, some of them dark. Carbon ink flakes off them."""
    height, width = patch.size
    along = smooth_noise(rng, patch.size, rng.uniform(1.5, 5), log_uniform(rng, 10, 60))
    along += smooth_noise(rng, patch.size, rng.uniform(6, 20), 10) * rng.uniform(0.3, 1)
    across = smooth_noise(rng, (width, height), rng.uniform(2, 9), log_uniform(rng, 8, 40)).T
    weave = along + across * rng.uniform(0.1, 1.2) + smooth_noise(rng, patch.size, 2) * rng.uniform(0.2, 0.8)
    weave -= soft_step(-along - 2, 0.3) * rng.uniform(0, 3)
    if rng.random() < 0.4:
        flaked = soft_step(cloud_noise(rng, patch.size, 3, octaves=2) + 0.5 * along - 0.8, 0.6)
        patch.colour += (patch.paper() - patch.colour) * flaked * rng.uniform(0.2, 0.7)
    weave *= patch.contrast() * rng.uniform(0.04, 0.17)
    _on_dark_ground(patch, weave + smooth_noise(rng, patch.size, 60) * rng.uniform(0, 0.12), rng)
    if rng.random() < 0.65:
        holes(patch, rng)


def parchment(patch: Patch, rng: Generator) -> None:
    mottle = cloud_noise(rng, patch.size, log_uniform(rng, 15, 100), rng.uniform(0.35, 0.7), octaves=5)
    _on_dark_ground(patch, mottle * (patch.contrast() * rng.uniform(0.08, 0.3)), rng)


def holes(patch: Patch, rng: Generator) -> None:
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


def camera(patch: Patch, rng: Generator) -> None:
    """A cast shadow, and a shaken or badly focused lens."""
    distance = textures.distance_past_random_line(rng, patch.size) + 25 * smooth_noise(rng, patch.size, 120)
    patch.colour *= 1 - soft_step(distance, log_uniform(rng, 2, 40)) * rng.uniform(0, 0.65)
    lens = np.zeros((9, 9), np.float32)
    cv2.ellipse(lens, ((4, 4), (rng.uniform(2, 7), rng.uniform(1, 4)), rng.uniform(0, 180)), (1,), -1)
    patch.colour = np.array([cv2.filter2D(plane, -1, lens / lens.sum()) for plane in patch.colour])


def tinted_paper(patch: Patch, rng: Generator) -> None:
    """Pink, yellow, green, blue or grey stock. A broad even colour is paper, and no solid of coloured ink."""
    hue = cv2.cvtColor(np.array([[[rng.uniform(0, 360), rng.uniform(0, 0.62), 1]]], np.float32), cv2.COLOR_HSV2RGB)
    tint = per_channel(hue) * rng.uniform(0.5, 1)
    tint = np.minimum(tint * max(0.42 / float(0.3 * tint[0, 0, 0] + 0.59 * tint[1, 0, 0] + 0.11 * tint[2, 0, 0]), 1), 1)
    paper = np.percentile(patch.colour[:, ::8, ::8], 85, axis=(1, 2))
    if paper[1] < 0.35 or patch.has_fills:
        return  # a bed, or the inside of a solid
    grain = smooth_noise(rng, patch.size, rng.uniform(1.2, 5)) * log_uniform(rng, 0.003, 0.06)
    patch.colour = patch.colour / per_channel(paper + 0.01) * tint * (1 + grain)


def pale_mount(patch: Patch, rng: Generator) -> None:
    """The sheet ends on a white or grey mount, or beside a ruler, which makes it look like a broad dark bar."""
    distance = textures.distance_past_random_line(rng, patch.size, upright=True)
    distance = -distance if np.mean(distance > 0) > 0.6 else distance
    if rng.random() < 0.4:
        distance = np.maximum(distance, -distance - log_uniform(rng, 50, 260))
    if np.median(patch.colour[1, ::8, ::8]) < 0.35:
        return
    mount = per_channel(rng.uniform(0.85, 1) * rng.uniform(0.97, 1, 3)) * (1 + smooth_noise(rng, patch.size, 2) * 0.008)
    patch.colour *= np.float32(rng.uniform(0.7, 1))
    patch.colour = patch.colour + (mount - patch.colour) * soft_step(distance, rng.uniform(0.5, 2))
    patch.ink *= distance < 0


def leaf_edge(patch: Patch, rng: Generator) -> None:
    """The leaf ends on another. Unlike a rule, the shadow between them wavers, and fades to one side."""
    if np.median(patch.colour[1, ::8, ::8]) < 0.3:
        return
    distance = textures.distance_past_random_line(rng, patch.size, upright=True)
    distance = -distance if np.mean(distance > 0) > 0.6 else distance
    distance += cloud_noise(rng, patch.size, log_uniform(rng, 12, 90), octaves=3) * log_uniform(rng, 0.8, 5)
    paper = patch.paper()
    margin = soft_step(distance + rng.uniform(3, 70), 0.3)
    grain = 1 + smooth_noise(rng, patch.size, rng.uniform(1.2, 4)) * log_uniform(rng, 0.004, 0.03)
    patch.colour = patch.colour + (paper * grain - patch.colour) * margin
    patch.ink *= margin < 0.5
    for _ in range(rng.integers(1, 4)):
        beyond = soft_step(distance, rng.uniform(0.3, 1))
        gap = log_uniform(rng, 1.5, 9) * np.exp(0.45 * smooth_noise(rng, patch.size, log_uniform(rng, 15, 120)))
        shadow = np.exp(-((np.maximum(distance, 0) / gap) ** np.float32(rng.uniform(1, 1.5)))) * rng.uniform(0.25, 0.85)
        patch.colour *= 1 + beyond * ((1 - shadow) * per_channel(rng.uniform(0.75, 1.12) * rng.uniform(0.96, 1, 3)) - 1)
        distance = distance - log_uniform(rng, 6, 80)
