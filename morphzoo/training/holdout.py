"""Sets some of the user's pages aside for validation."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from morphzoo.data.pairs import Example, Pair
from morphzoo.data.pool import files_source
from morphzoo.errors import InputError

_MOST_VALIDATION_PAGES = 50  # validation runs again and again


@dataclass(frozen=True)
class Holdout:
    """A lone page serves both sides: it is cut across at `share` of its labelled rows from the bottom."""

    training_pairs: list[Pair]
    validation_pairs: list[Pair]
    share: float
    white_ink: bool

    @classmethod
    def of(cls, pairs: list[Pair], share: float, seed: int, white_ink: bool) -> "Holdout":
        if not 0 < share < 1:
            raise InputError(f"The validation share must lie between 0 and 1. Received: {share}")
        count = int(np.clip(round(share * len(pairs)), 1, max(min(len(pairs) - 1, _MOST_VALIDATION_PAGES), 1)))
        held = set(np.random.default_rng(seed).permutation(len(pairs))[:count].tolist())
        training = [pair for index, pair in enumerate(pairs) if index not in held]
        return cls(training or pairs, [pairs[index] for index in sorted(held)], share, white_ink)

    def training(self, rng: Generator) -> Iterator[Example]:
        return (self._part(example, top=True) for example in files_source(self.training_pairs, self.white_ink)(rng))

    def validation(self) -> Iterator[Example]:
        return (self._part(pair.read(self.white_ink), top=False) for pair in self.validation_pairs)

    def _part(self, example: Example, top: bool) -> Example:
        if self.training_pairs != self.validation_pairs:
            return example
        labelled = example.labelled
        used = np.arange(len(example.ink)) if labelled is None else np.flatnonzero(labelled.any(axis=1))
        cut = np.append(used, len(example.ink))[round(len(used) * (1 - self.share))]
        if not used[0] < cut < len(example.ink):
            raise InputError(f"{self.training_pairs[0].page}: one page so small cannot serve training and validation")
        rows = slice(cut) if top else slice(cut, None)
        return Example(example.page[rows], example.ink[rows])

    def fingerprint(self) -> str:
        """Changes when a page is added, removed, replaced or moved to the other side."""
        sides = [
            [
                (
                    pair.name,
                    pair.page.stat().st_size,
                    *(file.stat().st_size for file in (pair.truth, pair.mask) if file),
                )
                for pair in side
            ]
            for side in (self.training_pairs, self.validation_pairs)
        ]
        return hashlib.sha256(ascii(sides).encode()).hexdigest()
