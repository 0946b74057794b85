"""Scores each page under each model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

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


def score_pages(
    pairs: list[Pair], finders: dict[str, InkFinder], weights: WeightFinder | None, white_ink: bool
) -> Iterator[tuple[Row, Example, np.ndarray]]:
    """Each row with the page and the ink found, page by page, so that a page is read once."""
    for pair in pairs:
        example = pair.read(white_ink)
        its_weights = weights(pair, example) if weights else None
        for model, find_ink in finders.items():
            found = find_ink(pair, example)
            yield Row(model, pair.name, score_ink(found, example.ink, its_weights)), example, found


def by_model(rows: list[Row]) -> dict[str, list[Row]]:
    return {model: [row for row in rows if row.model == model] for model in dict.fromkeys(row.model for row in rows)}


def mean_scores(rows: list[Row]) -> dict[str, float]:
    return {measure: fmean(row.scores[measure] for row in rows) for measure in rows[0].scores}


def generated_weights(_: Pair, example: Example) -> Weights:
    return generate_weights(~example.ink)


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
