"""The seven degradations of HDIB1M's Table 2, drawn on white."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data import textures
from morphzoo.data.augment import damage
from morphzoo.data.augment.patch import Patch, darken, per_channel
from morphzoo.data.synth.content import writing
from morphzoo.data.textures import blurred, cloud_noise, log_uniform, ridge, smooth_noise, soft_step

# Each darkens a white sheet. The number is the contrast of the ink to come, which marks like ink stay below.
Degradation = Callable[[Patch, Generator, float], None]


def shadow_gradient(sheet: Patch, rng: Generator, contrast: float) -> None:
    damage.shadow(sheet, rng)


def oily_patch(sheet: Patch, rng: Generator, contrast: float) -> None:
    """A soft-edged blot in which the paper turns translucent and shows its fibres."""
    soaked = soft_step(cloud_noise(rng, sheet.size, rng.uniform(60, 160), 0.3) - rng.uniform(0, 0.8), 0.15)
    darken(sheet, soaked * rng.uniform(0.1, 0.35) * (1 + 0.2 * smooth_noise(rng, sheet.size, 2.5)), rng)


def rear_ink(sheet: Patch, rng: Generator, contrast: float) -> None:
    """Mirrored writing from the other side, which soaks through unevenly."""
    marks = blurred(np.ascontiguousarray(writing(rng, sheet.size[0])[:, ::-1]), log_uniform(rng, 0.9, 3.2))
    soak = cloud_noise(rng, sheet.size, log_uniform(rng, 5, 60), roughness=0.7, octaves=3)
    darken(sheet, marks * np.clip(1 + rng.uniform(0.1, 0.5) * soak, 0, 1.4) * (contrast * rng.uniform(0.15, 0.75)), rng)


def crumpled(sheet: Patch, rng: Generator, contrast: float) -> None:
    """Facets that meet in creases, lit from one side."""
    relief = np.zeros(sheet.size, np.float32)
    for _ in range(rng.integers(2, 9)):
        across = textures.distance_past_random_line(rng, sheet.size) + 2 * smooth_noise(rng, sheet.size, 35)
        relief += np.abs(across) * ridge(across, 60) * smooth_noise(rng, sheet.size, 110)
    slope = cv2.Sobel(blurred(relief, rng.uniform(0.6, 2)), -1, *((1, 0) if rng.random() < 0.5 else (0, 1))) / 8
    sheet.colour *= np.clip(0.92 + slope * (contrast * rng.uniform(0.05, 0.18)), 0.5, 1)
    if rng.random() < 0.5:
        damage.fold(sheet, rng)


def uneven_lighting(sheet: Patch, rng: Generator, contrast: float) -> None:
    """A pool of tinted light that falls off towards the dark."""
    dimming = soft_step(smooth_noise(rng, sheet.size, rng.uniform(120, 400)), 1.2) * rng.uniform(0.2, 0.65)
    sheet.colour *= (1 - dimming) * per_channel(rng.uniform(0.9, 1) ** np.arange(3)[:: rng.choice((1, -1))])


def liquid_stain(sheet: Patch, rng: Generator, contrast: float) -> None:
    """A blot that dried from its rim, leaving a tide line and a mottled inside."""
    field = cloud_noise(rng, sheet.size, log_uniform(rng, 70, 300), rng.uniform(0.25, 0.45), octaves=5)
    field -= rng.uniform(0, 1)
    rim = 1 - rng.uniform(0.2, 0.75) * soft_step(field - 0.4, 0.4)
    mottle = 1 + rng.uniform(0.04, 0.2) * cloud_noise(rng, sheet.size, log_uniform(rng, 6, 40), roughness=0.7)
    darken(sheet, soft_step(field, log_uniform(rng, 0.025, 0.5)) * rim * mottle * rng.uniform(0.15, 0.6), rng)


def noisy_background(sheet: Patch, rng: Generator, contrast: float) -> None:
    """Coarse grain, and specks of dirt or mould."""
    grain = cloud_noise(rng, sheet.size, log_uniform(rng, 1.5, 8), roughness=0.8, octaves=2)
    sheet.colour *= np.clip(1 + (grain - 1) * (contrast * rng.uniform(0.03, 0.16)), 0.3, 1.1)
    if rng.random() < 0.6:
        damage.foxing(sheet, rng)


# With the chance of each; a page may suffer several.
DEGRADATIONS: dict[Degradation, float] = {
    shadow_gradient: 0.15,
    oily_patch: 0.08,
    rear_ink: 0.45,
    crumpled: 0.14,
    uneven_lighting: 0.14,
    liquid_stain: 0.25,
    noisy_background: 0.3,
}


def degraded_sheet(rng: Generator, size: int, contrast: float) -> np.ndarray:
    sheet = Patch(np.ones((3, size, size), np.float32), np.zeros((size, size), np.float32))
    for degradation, chance in DEGRADATIONS.items():
        if rng.random() < chance:
            degradation(sheet, rng, contrast)
    return sheet.colour
