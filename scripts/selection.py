"""The one number by which candidates for the default are chosen. Usage: selection.py DATA MODEL...

It is the mean of six percentages, none from a test set: the F-measure on each of the four validation sets, the mean
F-measure of the office page's parts, and the dark ink kept on the validation scans.
"""

import sys
from pathlib import Path
from statistics import fmean
from typing import Any

import office
import splits
from whole_pages import score_scans

import morphzoo
from morphzoo.metrics.measures import f_measure


def scores(model: Any, data: Path) -> dict[str, float]:
    found = {}
    for name in splits.VALIDATION:
        examples = (pair.read() for pair in splits.pairs_of(data, name))
        found[name] = fmean(f_measure(morphzoo.binarize(page, model) == 0, ink) for page, ink in examples)
    found["office"] = fmean(value for parts in office.score(model).values() for value in parts.values())
    scans = score_scans(model, splits.beside(data, "scans")).values()
    found["dark ink"] = fmean(scan["kept"] for scan in scans if "kept" in scan)
    return found | {"mean": fmean(found.values())}


if __name__ == "__main__":
    for chosen in sys.argv[2:]:
        figures = scores(chosen, Path(sys.argv[1]))
        print(f"{chosen}:", ", ".join(f"{name} {value:.2f}" for name, value in figures.items()))
