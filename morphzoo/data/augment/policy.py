"""An augmentation is one value: a list of effects with their chances."""

from collections.abc import Callable, Iterable, Mapping, Sequence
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
        """Keeps the effects of these names, with their order and their chances. Those of a `OneOf` now stand alone."""
        singles = [single for effect, chance in self.effects for single in _singles(effect, chance)]
        _check_names(names, singles)
        return Augmentation(tuple((effect, chance) for effect, chance in singles if _name(effect) in names))

    def with_chances(self, chances: Mapping[str, float]) -> "Augmentation":
        """Changes the chances of the named effects, and breaks up a `OneOf` that holds one of them."""
        effects: list[tuple[Effect, float]] = []
        for effect, chance in self.effects:
            singles = _singles(effect, chance)
            effects += singles if any(_name(single) in chances for single, _ in singles) else [(effect, chance)]
        _check_names(chances, effects)
        return Augmentation(tuple((effect, chances.get(_name(effect), chance)) for effect, chance in effects))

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
        pixels = patch.pixels() if patch.labelled is None else np.dstack([patch.pixels(), patch.labelled])
        return Example(*(np.rot90(image, turns)[:, ::way] for image in (pixels, patch.ink > 0)))


@dataclass(frozen=True)
class OneOf:
    """An effect that is one of several, picked by their weights."""

    choices: Chances

    def __call__(self, patch: Patch, rng: Generator) -> None:
        weights = np.array([weight for _, weight in self.choices])
        self.choices[rng.choice(len(weights), p=weights / weights.sum())][0](patch, rng)


def _singles(effect: Effect, chance: float) -> Chances:
    choices = effect.choices if isinstance(effect, OneOf) else ((effect, 1),)
    return tuple((choice, chance * weight / sum(each for _, each in choices)) for choice, weight in choices)


def _name(effect: Effect) -> str:
    return getattr(effect, "__name__", "")


def _check_names(names: Iterable[str], effects: Iterable[tuple[Effect, float]]) -> None:
    known = [_name(effect) for effect, _ in effects if _name(effect)]
    if unknown := set(names) - set(known):
        raise unknown_choice("effect", known, min(unknown))
