"""Plots the rows of the results table: F-measure against speed."""

from pathlib import Path
from statistics import fmean
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import morphzoo
from scripts.data import splits

# Where a label may stand: its offset in points, and its alignment.
_PLACES = (((6, 0), "left"), ((-6, 0), "right"), ((0, 10), "center"), ((0, -10), "center"))


def plot(rows: list[dict[str, Any]], path: Path) -> None:
    figure = Figure((8, 6.5), layout="constrained")
    axes = figure.subplots()
    points = {}
    for row in rows:
        name = row["model"]
        points[name] = (float(row["MP/s"]), fmean(float(row[f"{each} FM"]) for each in splits.TEST))
        colour = "tab:blue" if row["weights"] else "tab:orange" if name in morphzoo.list_models() else "grey"
        axes.plot(*points[name], "o", color=colour, markersize=4)
    axes.set(xscale="log", xlabel="megapixels a second", ylabel="F-measure, mean of DIBCO 2017 and H-DIBCO 2018")
    axes.set_title("Networks (blue), methods without training (orange) and other libraries (grey)", fontsize=10)
    axes.margins(x=0.12)
    axes.grid(alpha=0.3)
    figure.draw_without_rendering()  # settles the layout, against which labels are measured
    for name, point in points.items():
        _label(axes, name, point)
    figure.savefig(path, dpi=100)


def _label(axes: Axes, name: str, point: tuple[float, float]) -> None:
    """Writes the name where it covers the fewest dots and labels."""
    taken = [each.get_window_extent() for each in (*axes.lines, *axes.texts)]
    candidates = [
        axes.annotate(name, point, offset, textcoords="offset points", ha=side, va="center", fontsize=8)
        for offset, side in _PLACES
    ]
    for worse in sorted(candidates, key=lambda label: label.get_window_extent().count_overlaps(taken))[1:]:
        worse.remove()
