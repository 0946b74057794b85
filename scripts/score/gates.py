"""Scores models on all validation pages, and prints each gate that a default must pass. It takes some five minutes.

No mean decides between candidates. The worst gate does, and where two conflict, lost ink weighs more than stray ink.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import click
import cv2
import numpy as np

import morphzoo
from morphzoo.cli.shared import PATH, prepare_for
from morphzoo.data.pairs import find_text_pairs
from morphzoo.evaluation.ocr import score_reading
from morphzoo.metrics.measures import error_kinds
from morphzoo.pages import read_pixels, to_grey
from scripts.data import splits
from scripts.data.scan_labels import REGIONS, scan_file, sides
from scripts.score import office

# The least F-measure, and the most stray and lost ink.
_SETS = {
    "dibco2016": (89.7, 1.1, 0.6),
    "isos-val": (None, 1.2, 0.5),
    "narc": (84, None, 0.2),
    "mstex": (82.5, None, None),
    "nabuco2": (None, 1.1, 0.3),
}
_OFFICE = {"150 DPI": 85, "300 DPI": 90, "600 DPI": 90}
_LEAST_KEPT, _MOST_BEYOND = 97, 1
_SCANS_WORD_ERROR = 16.19
_LANGUAGES = {"old-prints": "fra", "fraktur": "frk", "typescripts": "fra"}
_CARBON_COPY = "typescripts/085-bljd-DSN390-00001"


@dataclass(frozen=True)
class Gate:
    """Without a `limit`, it is only shown."""

    name: str
    value: float
    limit: float | None
    is_minimum: bool = False

    @property
    def holds(self) -> bool:
        return self.limit is None or (self.value >= self.limit if self.is_minimum else self.value <= self.limit)

    @property
    def demand(self) -> str:
        return "" if self.limit is None else f"at {'least' if self.is_minimum else 'most'} {self.limit:g}"


def measure(model: Any, data: Path) -> dict[str, Any]:
    sets = {}
    for name in _SETS:
        examples = (pair.read() for pair in splits.pairs_of(data, name))
        errors = [error_kinds(morphzoo.binarize(page, model) == 0, ink) for page, ink in examples]
        sets[name] = {kind: fmean(each[kind] for each in errors) for kind in errors[0]}
    scans = {name: _of_scan(model, splits.beside(data, "scans"), name) for name in REGIONS["validation"]}
    errors_of_words = word_errors(lambda page: morphzoo.binarize(page, model), data)
    return {"errors": sets, "office": office.score(model), "scans": scans, "word_error": errors_of_words}


def _of_scan(model: Any, scans: Path, name: str) -> dict[str, float]:
    """In percent. A page without writing has no `kept`, and one without a surround no `beyond`."""
    page, regions = read_pixels(scan_file(scans, name)), REGIONS["validation"][name]
    found, grey = morphzoo.binarize(page, model) == 0, to_grey(page)
    inside, beyond = sides(found.shape, regions)
    is_plain = grey < cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((41, 41), np.uint8)) / 2
    areas = {"kept": is_plain & inside & regions.get("writing", True), "beyond": beyond}
    return {kind: 100 * float(found[area].mean()) for kind, area in areas.items() if area.any()}


def word_errors(clean: Callable[[np.ndarray], np.ndarray], data: Path) -> dict[str, float]:
    ocr, makers = splits.beside(data, "ocr"), {"": lambda _, page: clean(page)}
    return {
        f"{name}/{page.rows[0].page}": page.rows[0].scores["word_error"]
        for name, language in _LANGUAGES.items()
        for page in score_reading(find_text_pairs(ocr / name, ocr / name), makers, language)
    }


def gates(measured: dict[str, Any]) -> Iterator[Gate]:
    for name, errors in measured["errors"].items():
        yield Gate(f"{name}, F-measure", 100 - sum(errors.values()), _SETS[name][0], is_minimum=True)
        yield Gate(f"{name}, stray ink", errors["stray"], _SETS[name][1])
        yield Gate(f"{name}, lost ink", errors["lost"], _SETS[name][2])
    for resolution, parts in measured["office"].items():
        worst = min(parts, key=parts.get)
        yield Gate(f"office page at {resolution}, worst part ({worst})", parts[worst], _OFFICE[resolution], True)
    kept, beyond = (
        [(each[key], name) for name, each in measured["scans"].items() if key in each] for key in ("kept", "beyond")
    )
    yield Gate(f"plain ink kept, worst scan ({min(kept)[1]})", min(kept)[0], _LEAST_KEPT, is_minimum=True)
    yield Gate(f"black beyond the sheet, worst scan ({max(beyond)[1]})", max(beyond)[0], _MOST_BEYOND)
    yield Gate("word error", fmean(measured["word_error"].values()), _SCANS_WORD_ERROR)
    yield Gate("word error on a carbon copy (typescripts/085)", measured["word_error"][_CARBON_COPY], None)


@click.command(help=__doc__)
@click.argument("data", type=PATH)
@click.argument("models", nargs=-1, required=True)
def main(data: Path, models: tuple[str, ...]) -> None:
    prepare_for(models)
    for model in models:
        click.echo(model)
        for gate in gates(measure(model, data)):
            verdict = "" if gate.limit is None else "pass" if gate.holds else "FAIL"
            click.echo(f"{verdict:4}  {gate.value:6.2f}  {gate.demand:14} {gate.name}")


if __name__ == "__main__":
    main()
