"""Imitations of real damage, for augmentation.

Each function changes a `Patch` in place. Only `blank_paper` and `scanner_border` touch its truth.
"""

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data import textures
from morphzoo.data.augment.patch import Patch, darken, per_channel
from morphzoo.data.textures import blurred, log_uniform, ridge, smooth_noise, soft_step


def blank_paper(patch: Patch, rng: Generator) -> None:
    grain = smooth_noise(rng, patch.size, rng.uniform(1, 4)) * log_uniform(rng, 0.002, 0.035)
    patch.colour = patch.paper() * (1 + grain)
    patch.ink = np.zeros_like(patch.ink)


def faded_ink(patch: Patch, rng: Generator) -> None:
    weakest = min(1.0, max(0.25, 0.12 / patch.contrast()))  # ink that vanished would leave its truth unfounded
    unevenness = soft_step(smooth_noise(rng, patch.size, log_uniform(rng, 15, 150)) + rng.normal(), 0.8)
    paper = patch.paper()
    patch.colour = paper + (patch.colour - paper) * (1 - unevenness * (1 - rng.uniform(weakest, 1)))


def coloured_ink(patch: Patch, rng: Generator) -> None:
    kept = rng.uniform(0.15, 1, 3)
    kept[1] = max(kept[1], 0.45)
    paper = patch.paper()
    patch.colour = paper + (patch.colour - paper) * per_channel(kept / kept.max())


def bleed_through(patch: Patch, rng: Generator) -> None:
    """Shows another patch's writing mirrored, softer and paler than the patch's own."""
    marks = blurred(np.ascontiguousarray(patch.other().ink[:, ::-1]), log_uniform(rng, 0.7, 3.0))
    soak = textures.cloud_noise(rng, patch.size, log_uniform(rng, 8, 80), roughness=0.7, octaves=3)
    marks *= np.clip(1 + rng.uniform(0.05, 0.4) * soak, 0, 1.3)
    darken(patch, marks * (patch.contrast() * rng.uniform(0.1, 0.68)), rng)


def stain(patch: Patch, rng: Generator) -> None:
    field = textures.cloud_noise(rng, patch.size, log_uniform(rng, 40, 250), rng.uniform(0.2, 0.5))
    field -= rng.uniform(0, 1.2)
    amount = soft_step(field, log_uniform(rng, 0.02, 0.7)) * rng.uniform(0.1, 0.55)
    if rng.random() < 0.4:
        amount += ridge(field, rng.uniform(0.03, 0.15)) * rng.uniform(0.05, 0.2)  # the tide line
    darken(patch, amount, rng)


def foxing(patch: Patch, rng: Generator) -> None:
    field = textures.cloud_noise(rng, patch.size, log_uniform(rng, 3, 25), octaves=2) - rng.uniform(1.6, 2.6)
    darken(patch, soft_step(field, rng.uniform(0.2, 0.7)) * (patch.contrast() * rng.uniform(0.2, 0.8)), rng)


def fibres(patch: Patch, rng: Generator) -> None:
    field = smooth_noise(rng, patch.size, rng.uniform(1.2, 5), stretch=log_uniform(rng, 1, 20))
    field = np.rot90(field) if rng.random() < 0.5 and field.shape[0] == field.shape[1] else field
    patch.colour *= 1 + field * (patch.contrast() * rng.uniform(0.03, 0.16))


def fold(patch: Patch, rng: Generator) -> None:
    distance = textures.distance_past_random_line(rng, patch.size, upright=rng.random() < 0.7)
    distance += smooth_noise(rng, patch.size, 50) * rng.uniform(0, 2)
    crease = ridge(distance, log_uniform(rng, 0.8, 6)) * (patch.contrast() * rng.uniform(0.15, 0.6))
    darken(patch, crease + ridge(distance, 25) * (distance > 0) * np.float32(rng.uniform(0, 0.15)), rng)


def shadow(patch: Patch, rng: Generator) -> None:
    distance = textures.distance_past_random_line(rng, patch.size)
    patch.colour *= 1 - soft_step(distance, log_uniform(rng, 4, 150)) * rng.uniform(0.15, 0.65)


def scanner_border(patch: Patch, rng: Generator) -> None:
    """Ends the page at a line. Past it lie the edges of other leaves, then the scanner's bed."""
    distance = textures.distance_past_random_line(rng, patch.size, upright=True)
    distance += textures.cloud_noise(rng, patch.size, 60, octaves=3) * log_uniform(rng, 0.2, 4)
    if np.mean(distance > 0) > 0.6 and rng.random() < 0.7:
        distance = -distance
    if rng.random() < 0.25:  # a corner of the sheet
        distance = np.maximum(distance, cv2.resize(np.rot90(distance), patch.size[::-1]))
    paper = patch.paper()
    level = log_uniform(rng, 0.01, 0.45) if rng.random() < 0.8 else rng.uniform(0.45, 1)
    outside = per_channel(level * rng.uniform(0.8, 1.2, 3))
    outside = outside * (1 + smooth_noise(rng, patch.size, rng.uniform(1, 8)) * rng.uniform(0, 0.12))
    if rng.random() < 0.4:
        profile = cv2.resize(rng.uniform(0.25, 1, (1, rng.integers(20, 120))).astype(np.float32), (256, 1))[0]
        leaves = paper * profile[np.clip(distance, 0, 255).astype(np.intp)]
        outside = leaves + (outside - leaves) * soft_step(distance - rng.uniform(4, 90), 1.5)
    if rng.random() < 0.4:
        margin = soft_step(distance + rng.uniform(5, 60), 0.3)
        patch.colour += (paper - patch.colour) * margin
        patch.ink *= margin < 0.5
    darken(patch, ridge(distance, log_uniform(rng, 2, 40)) * rng.uniform(0, 0.45), rng)
    patch.colour += (outside - patch.colour) * soft_step(distance, log_uniform(rng, 0.5, 3))
    patch.ink *= distance < 0


def colour_cast(patch: Patch, rng: Generator) -> None:
    if rng.random() < 0.4:
        patch.colour[:] = 0.299 * patch.colour[0] + 0.587 * patch.colour[1] + 0.114 * patch.colour[2]
        if rng.random() < 0.5:
            return
    warmth = rng.normal(0.04, 0.12)
    gains = np.exp(np.array([warmth, 0, -1.5 * warmth]) + rng.normal(0, 0.04, 3))
    patch.colour *= per_channel(gains / gains.max())


def exposure(patch: Patch, rng: Generator) -> None:
    """From dim to over-exposed, but never so bright that the ink burns out."""
    patch.colour = np.exp(np.log(np.maximum(patch.colour, 1e-3)) * np.float32(log_uniform(rng, 0.7, 1.5)))
    # Where fills or a negative's ground cover most of the scene, the median is not the paper's.
    paper = np.percentile(patch.colour[1, ::4, ::4], 98 if patch.has_fills else 50)
    brightest = (1 + 0.3 * patch.contrast() * (not patch.has_fills)) / float(paper + 1e-3)
    gain = min(log_uniform(rng, 0.45, 1.5), brightest)
    veil = rng.uniform(0, 0.3) if rng.random() < 0.3 else 0
    patch.colour = np.minimum(patch.colour * np.float32(gain), 1) * np.float32(1 - veil) + np.float32(veil)


def blur(patch: Patch, rng: Generator) -> None:
    sigma = rng.uniform(0.4, 1.3)
    patch.colour = np.array([blurred(plane, sigma) for plane in patch.colour])


def sensor_noise(patch: Patch, rng: Generator) -> None:
    spread = patch.contrast() * float(patch.colour[1].mean()) * log_uniform(rng, 0.015, 0.14)
    shape = patch.colour.shape if rng.random() < 0.3 else patch.size
    patch.colour += rng.standard_normal(shape, np.float32) * spread


def jpeg(patch: Patch, rng: Generator, lowest: int = 25) -> None:
    _, encoded = cv2.imencode(".jpg", patch.pixels(), [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(lowest, 90))])
    patch.colour = Patch.from_pixels(np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR)), patch.ink).colour
