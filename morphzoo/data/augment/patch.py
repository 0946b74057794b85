"""The piece of a page that effects work on."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data import textures
from morphzoo.data.textures import blurred, log_uniform, smooth_noise

LARGE_SCENE = 500  # pixels each way; its middle is out of a U-Net's reach from its edges

_MOST_WRITING = 0.38  # of a scene


@dataclass
class Patch:
    """`colour` is (3, height, width) in 0..1, since NumPy is slow on a last axis of three. `ink` is 0 or 1."""

    colour: np.ndarray
    ink: np.ndarray
    another: Callable[[], "Patch"] | None = None  # cuts a patch of the same size elsewhere
    labelled: np.ndarray | None = None  # of a partly labelled page: 255 where `ink` is known
    has_fills: bool = False  # printed ones, which must not fade or darken until they look like paper or like ink
    is_soft: bool = False  # its writing is as blurred as show-through is
    is_negative: bool = False
    is_office_paper: bool = False  # on which outlines are exact
    faint_contrast: float | None = None  # of faint writing beside darker ink; damage must not drown it

    def other(self) -> "Patch":
        return self.another() if self.another else self

    @classmethod
    def from_pixels(cls, rgb: np.ndarray, ink: np.ndarray) -> "Patch":
        planes = cv2.split(rgb)
        labelled = planes[3] if len(planes) == 4 else None
        return cls(np.array(planes[:3], np.float32) / 255, ink.astype(np.float32), labelled=labelled)

    def pixels(self) -> np.ndarray:
        return cv2.merge(list((np.clip(self.colour, 0, 1) * 255 + 0.5).astype(np.uint8)))

    @property
    def size(self) -> textures.Size:
        return self.ink.shape[0], self.ink.shape[1]

    def is_written(self) -> bool:
        """It has strokes, and no solid, fill or picture, which could not be told from paper once it had faded."""
        if self.has_fills or not 0.002 < self.ink.mean() < _MOST_WRITING:
            return False
        return not cv2.erode(self.ink[::2, ::2], np.ones((15, 15), np.uint8)).any()

    def sharpness(self) -> float:
        """The share of the step from paper to ink that lies within three pixels of the outlines."""
        near, far = (np.ones((side, side), np.uint8) for side in (3, 9))
        outline = self.ink > cv2.erode(self.ink, near)
        steep, whole = (cv2.morphologyEx(self.colour[1], cv2.MORPH_GRADIENT, each)[outline] for each in (near, far))
        return float(steep.sum() / (whole.sum() + 1e-3))

    def paper(self) -> np.ndarray:
        """The smooth colour of the paper, carried on under the ink."""
        height, width = self.size
        cells = (max(width // 16, 1), max(height // 16, 1))
        bare = 1 - cv2.dilate(self.ink, np.ones((5, 5), np.uint8))
        bare = bare if self.labelled is None else bare * (self.labelled > 127)

        def coarse(plane: np.ndarray) -> np.ndarray:
            return blurred(cv2.resize(plane, cells, interpolation=cv2.INTER_AREA), 1.0)

        def carried(plane: np.ndarray) -> np.ndarray:
            # Deep inside a solid no paper is near, and the mean of all paper takes over.
            lit = coarse(plane * bare)
            usual = (lit.sum() + 0.008) / (weight.sum() + 0.01)
            return cv2.resize((lit + 0.003 * usual) / (weight + 0.003), (width, height))

        weight = coarse(bare)
        return np.array([carried(plane) for plane in self.colour])

    def contrast(self, channel: int = 1) -> float:
        """The share of a channel's light that the ink takes away; a typical share where there is no ink."""
        if self.faint_contrast:
            return self.faint_contrast
        inked = self.ink > 0
        if not 30 < inked.sum() < 0.9 * inked.size:
            return 0.35
        plane = self.colour[channel]
        return float(np.clip(1 - plane[inked].mean() / (plane[~inked].mean() + 1e-3), 0.03, 1))


def per_channel(values: object) -> np.ndarray:
    return np.asarray(values, np.float32).reshape(3, 1, 1)


def clear(patch: Patch, share: np.ndarray, paper: np.ndarray, rng: Generator) -> None:
    """Leaves bare `paper` where `share` is 1."""
    grain = 1 + smooth_noise(rng, patch.size, rng.uniform(1.2, 4)) * log_uniform(rng, 0.002, 0.03)
    patch.colour = patch.colour + (paper * grain - patch.colour) * share
    patch.ink = patch.ink * (share < 0.5)


def brown_absorption(rng: Generator) -> np.ndarray:
    """How much of red, green and blue a mark absorbs, from neutral to deep brown."""
    warmth = rng.uniform(0, 0.45)
    return per_channel([1 - warmth, 1, 1 + warmth])


def darken(patch: Patch, amount: np.ndarray, rng: Generator) -> None:
    patch.colour *= np.maximum(1 - amount * brown_absorption(rng), 0.03)


Effect = Callable[[Patch, Generator], None]
