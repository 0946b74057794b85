"""Measures how well the doubt finds bad results. Its limits are chosen with --training, and checked without."""

from pathlib import Path

import click
import cv2
import numpy as np
from scipy.stats import spearmanr

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.cli.shared import PATH
from morphzoo.inference.binarizer import Binarizer
from morphzoo.inference.doubt import NEEDS_A_LOOK, discrepancies
from morphzoo.metrics.measures import f_measure
from scripts.data import splits

_BAD = 80  # F-measure


def _without_a_line(paper: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A band as high as a word with its ascenders, at one of the rows with much ink."""
    boxes = cv2.connectedComponentsWithStats((~paper).view(np.uint8))[2][1:]
    height = int(np.clip(1.5 * np.average(boxes[:, 3], weights=np.sqrt(boxes[:, 4])), 20, len(paper) // 4))
    ink = np.convolve((~paper).sum(axis=1), np.ones(height), "valid")
    top, erased = rng.choice(np.flatnonzero(ink >= np.percentile(ink, 70))), paper.copy()
    erased[top : top + height] = True
    return erased


def _with_a_tenth_black(paper: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    size, blotted = np.multiply(paper.shape, 0.1**0.5).astype(int), paper.copy()
    top, left = rng.integers(paper.shape - size)
    blotted[top : top + size[0], left : left + size[1]] = False
    return blotted


@click.command(help=__doc__)
@click.argument("data", type=PATH)
@click.option("--model", default=DEFAULT_MODEL)
@click.option("--training", is_flag=True, help="Use training pages.")
def main(data: Path, model: str, training: bool) -> None:
    rng, rows, signs = np.random.default_rng(0), [], []
    for pair in splits.pairs_of(data, *(splits.CALIBRATION if training else (*splits.VALIDATION, "palmleaf"))):
        page, ink = pair.read()
        paper, doubt = Binarizer(model).cleaned(page, "mask")
        copies = (spoil(paper, rng) for spoil in (_without_a_line, _with_a_tenth_black))
        spoiled = [discrepancies(page, copy).doubt(doubt.uncertainty).value for copy in copies]
        rows.append([f_measure(~paper, ink), "palmleaf" in pair.page.parts, doubt.value, *spoiled])
        signs.append(list(doubt.signs.values()))
    scores, is_palm_leaf, doubts = np.array(rows).T[:3]
    is_bad, worst_third = scores < _BAD, np.argsort(-doubts, kind="stable")[: round(len(rows) / 3)]
    click.echo(f"{len(rows)} pages; rank correlation with the F-measure {spearmanr(scores, doubts)[0]:.2f}")
    click.echo(f"The most doubtful third holds {is_bad[worst_third].sum()} of the {is_bad.sum()} under {_BAD}")
    looks = np.array(rows)[~is_bad & (is_palm_leaf == 0), 2:] >= NEEDS_A_LOOK
    for name, count in zip(("as they are", "without a line", "a tenth black"), looks.sum(axis=0), strict=True):
        click.echo(f"Of {len(looks)} good results, {name}, {count} need a look")
    for name, values in zip(doubt.signs, np.transpose(signs), strict=True):
        click.echo(f"{name}: median {np.median(values):.2f} of its limit, ninth decile {np.percentile(values, 90):.2f}")


if __name__ == "__main__":
    main()
