"""An augmentation is one value: effects with their chances, and a table of orientations."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from morphzoo.data.augment.patch import Effect, Patch
from morphzoo.data.cropping import crop, varied_crop
from morphzoo.data.pairs import Example

# Gives a page, being told how many pixels will be cut from it.
Draw = Callable[[Generator, int], Example]
# The chances of 0 to 3 quarter turns, then those of the same with a mirror image.
Orientations = tuple[float, float, float, float, float, float, float, float]
Chances = tuple[tuple[Effect, float], ...]


@dataclass(frozen=True)
class Augmentation:
    """`effects` befall a patch in their order. Without `orientations`, it is neither turned nor rescaled."""

    effects: Chances = ()
    orientations: Orientations | None = None

    def at_rate(self, rate: float) -> "Augmentation":
        return replace(self, effects=tuple((effect, chance * rate) for effect, chance in self.effects))

    def cut(self, draw: Draw, size: int, rng: Generator, stride: int = 1) -> Example:
        example = self._placed(draw(rng, size * size), size, rng, stride)
        if not self.effects:
            return example
        patch = Patch.from_pixels(*example)
        patch.another = lambda: Patch.from_pixels(*self._placed(draw(rng, 0), size, rng))
        self(patch, rng)
        return Example(patch.pixels(), patch.ink > 0)

    def __call__(self, patch: Patch, rng: Generator) -> None:
        """Applies the effects alone, so that one augmentation can be an effect of another."""
        for effect, chance in self.effects:
            if rng.random() < chance:
                effect(patch, rng)

    def _placed(self, example: Example, size: int, rng: Generator, stride: int = 1) -> Example:
        if self.orientations is None:
            return crop(example, size, size, rng, stride)
        mirrored, turns = divmod(int(rng.choice(8, p=self.orientations)), 4)
        images = varied_crop(example, size, rng, stride)
        return Example(*(np.ascontiguousarray(np.rot90(image, turns)[:, :: -1 if mirrored else 1]) for image in images))


@dataclass(frozen=True)
class OneOf:
    """An effect that is one of several, picked by their weights."""

    choices: Chances

    def __call__(self, patch: Patch, rng: Generator) -> None:
        weights = np.array([weight for _, weight in self.choices])
        self.choices[rng.choice(len(weights), p=weights / weights.sum())][0](patch, rng)
