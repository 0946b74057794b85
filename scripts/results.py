"""Scores and times every model and three peers, and rewrites the table, the CSV and the plot in docs/.

Run it on an idle machine, with the extra `results`, which needs Python 3.12.
"""

import csv
import functools
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any

import cards
import click
import doxapy
import numpy as np
import splits
from results_plot import plot
from skimage.filters import threshold_sauvola

import morphzoo
import zoo_weights
from morphzoo.cli.shared import PATH
from morphzoo.data.pairs import Example
from morphzoo.metrics import measures
from morphzoo.pages import to_grey

DOCS = Path(__file__).parent.parent / "docs"

_SETS = (splits.VALIDATION, *splits.TEST)
_MEASURES = {
    "FM": measures.f_measure,
    "pseudo-FM": measures.pseudo_f_measure,
    "PSNR": measures.psnr,
    "DRD": measures.drd,
}
_PUBLISHED_WITHOUT_CARD = {"howe": {"dibco2016": "87.47"}, "otsu": {"dibco2018": "51.45"}}

# From an RGB page to a picture with 0 for ink.
Method = Callable[[np.ndarray], np.ndarray]


def _doxa(algorithm: str, page: np.ndarray) -> np.ndarray:
    return np.asarray(doxapy.to_binary(getattr(doxapy.Binarization.Algorithms, algorithm), to_grey(page)))


def _scikit_sauvola(page: np.ndarray) -> np.ndarray:
    grey = to_grey(page)
    return np.asarray(grey > threshold_sauvola(grey, window_size=75))


def _methods() -> dict[str, Method]:
    default, *others = morphzoo.list_models()
    return {
        default: morphzoo.binarize,
        f"{default} --flips": functools.partial(morphzoo.binarize, flips=True),
        **{name: functools.partial(morphzoo.binarize, model=name) for name in others},
        "DoxaPy Su": functools.partial(_doxa, "SU"),
        "DoxaPy Gatos": functools.partial(_doxa, "GATOS"),
        "scikit-image Sauvola": _scikit_sauvola,
    }


def _measured(name: str, method: Method, sets: dict[str, list[Example]]) -> dict[str, Any]:
    method(sets[splits.VALIDATION][0].page[:256, :256])  # loads the model
    row, seconds = {"model": name, **_size(name)}, 0.0
    for page_set, examples in sets.items():
        began = time.perf_counter()
        found = [method(page) == 0 for page, _ in examples]
        seconds += time.perf_counter() - began
        for title, measure in _MEASURES.items():
            row[f"{page_set} {title}"] = f"{fmean(map(measure, found, (ink for _, ink in examples))):.2f}"
    pixels = sum(ink.size for examples in sets.values() for _, ink in examples)
    row["MP/s"] = f"{pixels / seconds / 1e6:.3g}"
    click.echo(row)
    return row


def _size(name: str) -> dict[str, Any]:
    preset = zoo_weights.presets().get(name.split()[0])
    if preset is None:
        return {"weights": "", "MB": ""}
    preset = zoo_weights.presets()[preset.config.get("refines", preset.name)]
    return {"weights": preset.config["weights"], "MB": f"{preset.file(zoo_weights.TFLITE).stat().st_size / 1e6:.2f}"}


def _tables(rows: list[dict[str, Any]], sets: dict[str, list[Example]]) -> list[str]:
    published = {name: each.config["published_fm"] for name, each in zoo_weights.presets().items()}
    published |= _PUBLISHED_WITHOUT_CARD
    costs = [[row["model"], row["weights"] and f"{row['weights']:,}", row["MB"], row["MP/s"]] for row in rows]
    sections = ["## Size and speed", cards.table(["model", "weights", "TFLite MB", "megapixels a second"], costs)]
    for name, examples in sets.items():
        lines = [
            [
                row["model"],
                *(row[f"{name} {title}"] for title in _MEASURES),
                published.get(row["model"], {}).get(name, ""),
            ]
            for row in rows
        ]
        sections += [
            f"## {cards.set_title(name, len(examples))}",
            cards.table(["model", *_MEASURES, "published FM"], lines),
        ]
    return sections


@click.command(help=__doc__)
@click.argument("data", type=PATH)
def main(data: Path) -> None:
    sets = {name: [pair.read() for pair in splits.pairs_of(data, name)] for name in _SETS}
    rows = [_measured(name, method, sets) for name, method in _methods().items()]
    with (DOCS / "results.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    cards.write_below_marker(DOCS / "results.md", "results.py", _tables(rows, sets))
    plot(rows, DOCS / "quality-speed.png")


if __name__ == "__main__":
    main()
