"""Scores and times every model and three peers, and rewrites the table, the CSV and the plot in docs/.

Run it on an idle machine, with the extra `results`, which needs Python 3.12.
"""

import csv
import functools
import timeit
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, median
from typing import Any

import cards
import click
import doxapy
import numpy as np
import splits
import whole_pages
from results_plot import plot
from skimage.filters import threshold_sauvola

import morphzoo
import zoo_weights
from morphzoo.cli.shared import PATH
from morphzoo.data.pairs import Example
from morphzoo.evaluation.ocr import View
from morphzoo.metrics import measures
from morphzoo.pages import to_grey

DOCS = Path(__file__).parent.parent / "docs"

_SETS = (splits.VALIDATION[0], *splits.TEST)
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
    # Weights that are not final stay away from the test sets.
    waiting = [name for name, each in zoo_weights.presets().items() if splits.TEST[0] not in each.results["scores"]]
    default, *others = (name for name in morphzoo.list_models() if name not in waiting)
    return {
        default: functools.partial(morphzoo.binarize, model=default),
        f"{default} --flips": functools.partial(morphzoo.binarize, model=default, flips=True),
        **{name: functools.partial(morphzoo.binarize, model=name) for name in others},
        "DoxaPy Su": functools.partial(_doxa, "SU"),
        "DoxaPy Gatos": functools.partial(_doxa, "GATOS"),
        "scikit-image Sauvola": _scikit_sauvola,
    }


def _has_trained_on(name: str, page_set: str) -> bool:
    preset = zoo_weights.presets().get(name)
    return preset is not None and page_set in preset.results.get("training", {}).get("data", ())


def _scores(name: str, method: Method, sets: dict[str, list[Example]]) -> dict[str, str]:
    scores = {}
    for page_set, examples in sets.items():
        if _has_trained_on(name, page_set):
            continue
        found = [method(page) == 0 for page, _ in examples]
        for title, measure in _MEASURES.items():
            scores[f"{page_set} {title}"] = f"{fmean(map(measure, found, (ink for _, ink in examples))):.2f}"
    return scores


def _speed(method: Method, page: np.ndarray) -> dict[str, str]:
    method(page[:256, :256])  # loads the model
    speeds = sorted(page[..., 0].size / seconds / 1e6 for seconds in timeit.repeat(lambda: method(page), number=1))
    return {"MP/s": f"{median(speeds):.3g}", "MP/s range": f"{speeds[0]:.3g} to {speeds[-1]:.3g}"}


def _word_errors(data: Path, known: list[dict[str, str]]) -> list[dict[str, Any]]:
    """A row for each page. The presets' columns come from their results, and the baselines' are measured once."""
    views: dict[str, View] = {
        "scan": lambda _, page: page,
        "sauvola": lambda _, page: morphzoo.binarize(page, "sauvola"),
    }
    columns = {
        name: {row["page"]: float(row[name]) for row in known}
        or whole_pages.word_errors(view, splits.beside(data, "ocr"))
        for name, view in views.items()
    }
    for name, preset in zoo_weights.presets().items():
        for kind, errors in preset.results.get("word_error", {}).items():
            columns[name if kind == "binary" else f"{name} {kind}"] = errors
    return [{"page": page, **{name: f"{each[page]:.2f}" for name, each in columns.items()}} for page in columns["scan"]]


def _reading_table(rows: list[dict[str, Any]]) -> list[str]:
    lines = [
        [
            name,
            f"{fmean(float(row[name]) for row in rows):.2f}",
            f"{max(float(row[name]) - float(row['sauvola']) for row in rows):.1f}",
        ]
        for name in list(rows[0])[1:]
    ]
    return ["## Word error", cards.table(["Tesseract reads", "mean", "most behind Sauvola on a page"], lines)]


def _read_csv(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((DOCS / name).read_text("utf-8").splitlines())) if (DOCS / name).exists() else []


def _write_csv(name: str, rows: list[dict[str, Any]]) -> None:
    with (DOCS / name).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _size(name: str) -> dict[str, Any]:
    preset = zoo_weights.presets().get(name.split()[0])
    if preset is None:
        return {"weights": "", "MB": ""}
    preset = zoo_weights.presets()[preset.config.get("refines", preset.name)]
    return {"weights": preset.results["weights"], "MB": f"{preset.file(zoo_weights.TFLITE).stat().st_size / 1e6:.2f}"}


def _tables(rows: list[dict[str, Any]], sets: dict[str, list[Example]]) -> list[str]:
    published = {name: each.results["published_fm"] for name, each in zoo_weights.presets().items()}
    published |= _PUBLISHED_WITHOUT_CARD
    costs = [
        [row["model"], row["weights"] and f"{row['weights']:,}", row["MB"], row["MP/s"], row["MP/s range"]]
        for row in rows
    ]
    sections = [
        "## Size and speed",
        cards.table(["model", "weights", "TFLite MB", "megapixels a second", "range"], costs),
    ]
    for name, examples in sets.items():
        lines = [
            [
                row["model"],
                *(row[f"{name} {title}"] for title in _MEASURES),
                published.get(row["model"], {}).get(name, ""),
            ]
            for row in rows
            if not _has_trained_on(row["model"], name)
        ]
        sections += [
            f"## {cards.set_title(name, len(examples))}",
            cards.table(["model", *_MEASURES, "published FM"], lines),
        ]
    return sections


@click.command(help=__doc__)
@click.argument("data", type=PATH)
@click.option("--only", multiple=True, metavar="MODEL", help="Score just these again. All are timed, in any case.")
def main(data: Path, only: tuple[str, ...]) -> None:
    sets = {name: [pair.read() for pair in splits.pairs_of(data, name)] for name in _SETS}
    known = {row["model"]: row for row in _read_csv("results.csv") if only and row["model"].split()[0] not in only}
    rows, timed_page = [], sets[splits.VALIDATION[0]][2].page[:1024, :1024].copy()
    for name, method in _methods().items():
        scores = {key: value for key, value in known.get(name, {}).items() if key.startswith(_SETS)}
        scores = scores or _scores(name, method, sets)
        rows.append({"model": name, **_size(name), **scores, **_speed(method, timed_page)})
        click.echo(rows[-1])
    reading = _word_errors(data, _read_csv("word-error.csv") if only else [])
    _write_csv("results.csv", rows)
    _write_csv("word-error.csv", reading)
    cards.write_below_marker(DOCS / "results.md", "results.py", [*_reading_table(reading), *_tables(rows, sets)])
    plot(rows, DOCS / "quality-speed.png")


if __name__ == "__main__":
    main()
