"""An augmentation is one value: a list of effects with their chances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from morphzoo.data.augment.patch import Effect, Patch
from morphzoo.data.cropping import crop, scene
from morphzoo.data.pairs import Example
from morphzoo.errors import unknown_choice

# Gives a page, being told how many pixels will be cut from it.
Draw = Callable[[Generator, int], Example]
Chances = tuple[tuple[Effect, float], ...]

_QUARTER_TURNS = (0.76, 0.07, 0.1, 0.07)
# Seldom, so that a network learns that soft mirrored writing is from the back of the leaf. Not never, for films.
_MIRRORED = 0.04


@dataclass(frozen=True)
class Augmentation:
    """`effects` befall a scene in their order, and then it may be turned. With no effects, it is a plain crop."""

    effects: Chances = ()

    def at_rate(self, rate: float) -> "Augmentation":
        return replace(self, effects=tuple((effect, chance * rate) for effect, chance in self.effects))

    def only(self, names: Sequence[str]) -> "Augmentation":
        """Keeps the effects of these names, with their order and their chances, also among those of a `OneOf`."""
        known = [choice.__name__ for effect, _ in self.effects for choice, _ in _choices_of(effect)]
        if unknown := set(names) - set(known):
            raise unknown_choice("effect", known, min(unknown))
        effects: list[tuple[Effect, float]] = []
        for effect, chance in self.effects:
            choices = _choices_of(effect)
            if kept := tuple((choice, weight) for choice, weight in choices if choice.__name__ in names):
                share = sum(weight for _, weight in kept) / sum(weight for _, weight in choices)
                effects.append((OneOf(kept) if isinstance(effect, OneOf) else effect, chance * share))
        return Augmentation(tuple(effects))

    def cut(self, draw: Draw, size: int, rng: Generator, stride: int = 1) -> Example:
        example = draw(rng, size * size)
        if not self.effects:
            return crop(example, size, size, rng, stride)
        patch = Patch.from_pixels(*scene(example, size, rng, stride))
        patch.another = lambda: Patch.from_pixels(*scene(draw(rng, 0), size, rng))
        for effect, chance in self.effects:
            if rng.random() < chance:
                effect(patch, rng)
        turns, way = rng.choice(4, p=_QUARTER_TURNS), -1 if rng.random() < _MIRRORED else 1
        return Example(*(np.rot90(image, turns)[:, ::way] for image in (patch.pixels(), patch.ink > 0)))


@dataclass(frozen=True)
class OneOf:
    """An effect that is one of several, picked by their weights."""

    choices: Chances

    def __call__(self, patch: Patch, rng: Generator) -> None:
        weights = np.array([weight for _, weight in self.choices])
        self.choices[rng.choice(len(weights), p=weights / weights.sum())][0](patch, rng)


def _choices_of(effect: Effect) -> Chances:
    return effect.choices if isinstance(effect, OneOf) else ((effect, 1),)
