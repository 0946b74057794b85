"""Rewrites the table, the CSV and the plot in docs/. Presets' scores come from their own results."""

import csv
import functools
import timeit
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np

import morphzoo
import zoo_weights
from morphzoo.data.pairs import Pair
from morphzoo.metrics.scoring import score_ink
from morphzoo.pages import to_grey
from scripts.data import splits
from scripts.publish import cards
from scripts.publish.plot import plot

DOCS = Path(__file__).parents[2] / "docs"

_SETS = (splits.VALIDATION[0], *splits.TEST)
_MEASURES = {"FM": "fm", "pseudo-FM": "pseudo_fm", "PSNR": "psnr", "DRD": "drd"}
_PEERS = {"DoxaPy Su": "SU", "DoxaPy Gatos": "GATOS"}


def _binarized(name: str, page: np.ndarray) -> np.ndarray:
    if name not in _PEERS:
        return morphzoo.binarize(page, name)
    import doxapy

    return np.asarray(doxapy.to_binary(getattr(doxapy.Binarization.Algorithms, _PEERS[name]), to_grey(page)))


def _scores(name: str, data: Path, known: dict[str, str]) -> dict[str, str]:
    """A method without weights does not change, so its scores are measured only if the CSV lacks them."""
    if preset := zoo_weights.presets().get(name):
        trained_on = preset.results.get("training", {}).get("data", ())
        means = {each: own["mean"] for each, own in preset.results["scores"].items() if each not in trained_on}
    elif known:
        return {key: value for key, value in known.items() if key.startswith(_SETS)}
    else:
        means = {}
        for each in _SETS:
            pages = [
                score_ink(_binarized(name, page) == 0, ink) for page, ink in map(Pair.read, splits.pairs_of(data, each))
            ]
            means[each] = {measure: fmean(page[measure] for page in pages) for measure in pages[0]}
    return {
        f"{each} {title}": f"{means[each][key]:.2f}" if each in means else ""
        for each in _SETS
        for title, key in _MEASURES.items()
    }


def _speed(name: str, page: np.ndarray) -> dict[str, str]:
    times = timeit.repeat(functools.partial(_binarized, name, page), number=1, repeat=6)[1:]  # the first loads it
    speeds = sorted(page[..., 0].size / seconds / 1e6 for seconds in times)
    return {"MP/s": f"{median(speeds):.3g}", "MP/s range": f"{speeds[0]:.3g} to {speeds[-1]:.3g}"}


def _size(name: str) -> dict[str, Any]:
    preset = zoo_weights.presets().get(name)
    if preset is None:
        return {"weights": "", "MB": ""}
    preset = zoo_weights.presets()[preset.config.get("refines", preset.name)]
    return {"weights": preset.results["weights"], "MB": f"{preset.file(zoo_weights.TFLITE).stat().st_size / 1e6:.2f}"}


def _table(rows: list[dict[str, Any]], data: Path) -> str:
    titles = [cards.set_title(name, len(splits.pairs_of(data, name))) for name in _SETS]
    lines = [
        [
            row["model"],
            *(row[f"{name} FM"] for name in _SETS),
            row["weights"] and f"{row['weights']:,}",
            row["MB"],
            f"{row['MP/s']} ({row['MP/s range']})",
        ]
        for row in rows
    ]
    return cards.table(["model", *titles, "weights", "TFLite MB", "megapixels a second"], lines)


def write(data: Path) -> None:
    table = DOCS / "results.csv"
    known = {row["model"]: row for row in csv.DictReader(table.read_text("utf-8").splitlines())}
    timed_page = splits.pairs_of(data, splits.VALIDATION[0])[2].read().page[:1024, :1024].copy()
    rows = [
        {"model": name, **_size(name), **_scores(name, data, known.get(name, {})), **_speed(name, timed_page)}
        for name in (*morphzoo.list_models(), *_PEERS)
    ]
    with table.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    cards.write_below_marker(DOCS / "results.md", ["## F-measure, size and speed", _table(rows, data)])
    plot([row for row in rows if row[f"{splits.TEST[0]} FM"]], DOCS / "quality-speed.png")
