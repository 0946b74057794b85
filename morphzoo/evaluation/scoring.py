"""Scores each page under each model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from morphzoo.data.pairs import Example, Pair, pairing_key
from morphzoo.errors import InputError, MissingFileError
from morphzoo.metrics.scoring import score_ink
from morphzoo.metrics.weights import Weights, generate_weights, read_weights

# Gives the ink that a model finds in a page, or that a finished result holds.
InkFinder = Callable[[Pair, Example], np.ndarray]
WeightFinder = Callable[[Pair, Example], Weights]


@dataclass(frozen=True)
class Row:
    model: str
    page: str
    scores: dict[str, float]


@dataclass(frozen=True)
class ScoredPage:
    """A row for each model; and where the truth is an image, the page and the ink that each model found."""

    rows: list[Row]
    example: Example | None = None
    found: dict[str, np.ndarray] = field(default_factory=dict)


def score_pages(
    pairs: list[Pair],
    finders: dict[str, InkFinder],
    weights: WeightFinder | None = None,
    white_ink: bool = False,
    light_text: bool = False,
) -> Iterator[ScoredPage]:
    for pair in pairs:
        example = pair.read(white_ink, light_text)
        its_weights = weights(pair, example) if weights else None
        found = {model: find_ink(pair, example) for model, find_ink in finders.items()}
        rows = [
            Row(model, pair.name, score_ink(ink, example.ink, its_weights, example.labelled))
            for model, ink in found.items()
        ]
        yield ScoredPage(rows, example, found)


def weight_finder(source: str | None) -> WeightFinder | None:
    """`source` is "generate", or a folder."""
    if source == "generate":
        return lambda _, example: generate_weights(~example.ink)
    return official_weights(Path(source)) if source else None


def official_weights(folder: Path) -> WeightFinder:
    """Finds `<truth>_RWeights.dat` and `<truth>_PWeights.dat` below `folder`."""
    if not folder.is_dir():
        raise MissingFileError(f"{folder}: no such folder")
    files = {}
    for path in folder.rglob("*"):
        name, _, kind = path.relative_to(folder).as_posix().rpartition("_")
        files[pairing_key(name), kind.lower()] = path

    def find(pair: Pair, example: Example) -> Weights:
        paths = [files.get((pairing_key(pair.name), kind)) for kind in ("rweights.dat", "pweights.dat")]
        if paths[0] is None or paths[1] is None:
            raise InputError(f"{folder}: lacks {pair.truth.stem}_RWeights.dat or {pair.truth.stem}_PWeights.dat")
        weights = read_weights(paths[0], paths[1])
        for path, numbers in zip(paths, weights, strict=True):
            if numbers.size != example.ink.size:
                raise InputError(
                    f"{path}: holds {numbers.size} weights, but {pair.truth} has {example.ink.size} pixels"
                )
        return weights

    return find
