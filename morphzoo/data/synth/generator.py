"""Puts content, page style and degradation together."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from morphzoo.data.augment import damage
from morphzoo.data.augment.patch import Patch
from morphzoo.data.pairs import Example
from morphzoo.data.synth.cloning import mixed_clone
from morphzoo.data.synth.content import Content, photographed_content, procedural_content
from morphzoo.data.synth.degradations import degraded_sheet
from morphzoo.data.synth.fonts import font_families
from morphzoo.data.synth.photos import Photos
from morphzoo.data.synth.styles import styled_page
from morphzoo.errors import InputError, unknown_choice

SPLITS = ("train", "validation", "test")
CONTENTS_PER_MILLION = 10_000  # so each meets 100 backgrounds, as in the paper

Folder = str | os.PathLike[str] | None


def split_of(index: int) -> str:
    """Eight of each ten samples are for training, the ninth for validation and the tenth for testing."""
    return SPLITS[max(index % 10 - 7, 0)]


def indices_of(split: str, start: int, stop: int) -> Iterator[int]:
    if split not in SPLITS:
        raise unknown_choice("split", SPLITS, split)
    return (index for index in range(start, stop) if split_of(index) == split)


class Synthesizer:
    """Makes numbered samples. One seed, size, set of photos and set of fonts always gives the same ones.

    Args:
        seed: Picks the whole series.
        size: The side of a sample, in pixels.
        content: A folder of photos of writing on plain paper. Without it, writing is made from strokes and fonts.
        page_styles: A folder of photos of unwritten pages. Without it, they are made up.
        degradations: A folder of photos of damage to plain paper. Without it, it is made up.

    Raises:
        InputError: If the seed is negative, the size is not in 32..4096, or a folder holds no photo.

    Example:
        >>> morphzoo.data.Synthesizer(size=64).sample(0).ink.shape
        (64, 64)
    """

    def __init__(
        self,
        seed: int = 0,
        size: int = 256,
        *,
        content: Folder = None,
        page_styles: Folder = None,
        degradations: Folder = None,
    ) -> None:
        if seed < 0 or not 32 <= size <= 4096:
            raise InputError(
                f"The seed must not be negative, and the size must lie in 32..4096. Received: {seed}, {size}"
            )
        self.seed = seed
        self.size = size
        self._content, self._page_styles, self._degradations = (
            None if folder is None else Photos(Path(folder)) for folder in (content, page_styles, degradations)
        )

    def sample(self, index: int) -> Example:
        """The RGB uint8 `page`, and its `ink`, True for ink."""
        if index < 0:
            raise InputError(f"Samples are numbered from 0. Received: {index}")
        content = self._make_content(index)
        contrast = float(1 - content.colour[1][content.ink].mean()) if content.ink.any() else 0.4
        rng = np.random.default_rng([self.seed, 1, index])
        page = Patch(mixed_clone(content.colour, self._background(rng, contrast)), content.ink.astype(np.float32))
        for effect, chance in ((damage.sensor_noise, 0.4), (damage.jpeg, 0.2)):
            if rng.random() < chance:
                effect(page, rng)
        return Example(page.pixels(), content.ink)

    def _make_content(self, index: int) -> Content:
        # A content's number ends in the same digit as its samples' numbers, so it belongs to one split.
        rng = np.random.default_rng([self.seed, 0, index // 1_000_000, index % CONTENTS_PER_MILLION])
        if self._content is None:
            return procedural_content(rng, self.size)
        return photographed_content(self._content.crop(rng, self.size, split_of(index)))

    def _background(self, rng: Generator, contrast: float) -> np.ndarray:
        page = self._page_styles.crop(rng, self.size) if self._page_styles else styled_page(rng, self.size, contrast)
        if self._degradations is None:
            return mixed_clone(degraded_sheet(rng, self.size, contrast), page)
        photo = self._degradations.crop(rng, self.size)
        return mixed_clone(photo / np.maximum(np.percentile(photo, 90, axis=(1, 2), keepdims=True), 0.02), page)

    def settings(self) -> dict[str, Any]:
        """All that the samples depend on."""
        folders = {"content": self._content, "page_styles": self._page_styles, "degradations": self._degradations}
        return {
            "seed": self.seed,
            "size": self.size,
            **{
                name: photos and [[path.name, path.stat().st_size] for path in photos.files]
                for name, photos in folders.items()
            },
            "fonts": [path.name for files in font_families().values() for path in files],
        }
