"""Inks of any hue, and how they are laid on a patch. A colour here is the share of the paper's light that is left."""

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.augment.patch import Patch, per_channel
from morphzoo.data.cropping import inked_pixels
from morphzoo.data.textures import blurred, cloud_noise, log_uniform, smooth_noise

LUMA = np.array([0.299, 0.587, 0.114])
SOLID_TONE = 0.52  # a broad area is ink if its `tone` is lower. Paper on a white mount is seldom as dark.

_PALEST = 0.86


def hue(rng: Generator, saturation: float, value: float, degrees: tuple[int, int] = (0, 360)) -> np.ndarray:
    return cv2.cvtColor(np.array([[[rng.uniform(*degrees), saturation, value]]], np.float32), cv2.COLOR_HSV2RGB)[0, 0]


def tone(colour: np.ndarray) -> float:
    """Brightness, lowered by saturation: yellow is as light as paper, yet nothing like it."""
    return float(colour @ LUMA + colour.min()) / 2


def any_ink(rng: Generator, coloured: float, palest: float = 0.7) -> np.ndarray:
    """One of any hue with the chance `coloured`, or else black, grey or brown. Its tone is at most `palest`.

    In a dim photograph, a bright ink may outshine its paper in one channel.
    """
    if rng.random() < coloured:
        colour = hue(rng, rng.uniform(0.35, 0.95), rng.triangular(0.25, 1.1, 1.4))
        if rng.random() < 0.15:  # orange and yellow come more often, as they are most like a stain
            colour = hue(rng, rng.uniform(0.6, 0.95), rng.uniform(0.95, 1.4), (15, 65))
    else:
        warmth = rng.uniform(0, 0.2) if rng.random() < 0.3 else 0
        depth = rng.uniform(0.72, 0.98) if rng.random() < 0.62 else rng.uniform(0.3, 0.72)
        colour = np.maximum(1 - depth * np.array([1 - warmth, 1, 1 + warmth / 2]), 0.01)
    # Darkened, and not drawn again, which would leave few of orange and yellow.
    excess = max(tone(colour) / palest, colour @ LUMA / _PALEST)
    return np.asarray(colour if excess <= 1 else colour * rng.triangular(0.6, 1, 1) / excess)


def lay(patch: Patch, density: np.ndarray, colour: np.ndarray) -> None:
    patch.colour = patch.colour * np.maximum(1 - density * per_channel(1 - colour), 0.01)


def askew(patch: Patch, cover: np.ndarray, rng: Generator) -> np.ndarray:
    """The square `cover` cut to the patch, often with a slight tilt."""
    if rng.random() < 0.55:
        tilt = cv2.getRotationMatrix2D((len(cover) / 2,) * 2, rng.normal(0, 1.2), 1)
        cover = cv2.warpAffine(cover, tilt, cover.shape, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    return np.clip(cover[: patch.size[0], : patch.size[1]], 0, 1)


def print_on(patch: Patch, cover: np.ndarray, colour: np.ndarray, rng: Generator) -> None:
    """By a laser printer or, with rough edges and uneven inking, by a press. A half covered pixel is ink."""
    inking: np.ndarray | float = 1.0
    by_press = rng.random() < (0.1 if patch.is_office_paper else 0.75)
    if by_press:
        roughness = smooth_noise(rng, patch.size, rng.uniform(1.5, 4)) * rng.uniform(0, 0.5)
        cover = np.clip(cover + roughness * blurred(cover * (1 - cover), 0.7), 0, 1)
        wear = cloud_noise(rng, patch.size, log_uniform(rng, 3, 60), 0.8, 3) * log_uniform(rng, 0.015, 0.13)
        inking = np.clip(1 + wear, 0.4, 1.15)
    density = blurred(cover * inking, log_uniform(rng, 0.35, 1.25))
    lay(patch, density, colour)
    ink = inked_pixels(0.95 * cover, 0.25) if patch.is_office_paper else _pressed_pixels(cover, density)
    patch.ink = np.maximum(patch.ink, ink)


def _pressed_pixels(cover: np.ndarray, density: np.ndarray) -> np.ndarray:
    """A hairline takes its whole width here. Of a crest alone a network is unsure, and then breaks the letter."""
    deepest = cv2.dilate(cover, np.ones((3, 3), np.uint8))
    return np.maximum(inked_pixels(cover, 0.12), (cover > np.maximum(0.42 * deepest, 0.14)) | (density > 0.6))
