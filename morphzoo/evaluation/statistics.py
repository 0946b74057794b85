"""Sums up the scores of many pages."""

from dataclasses import dataclass
from statistics import fmean, stdev

import numpy as np
from scipy.stats import ttest_rel

from morphzoo.evaluation.scoring import Row

Scores = dict[str, float]


@dataclass(frozen=True)
class Summary:
    """`sd` is the standard deviation over pages. It and the intervals need two pages or more."""

    mean: Scores
    sd: Scores | None
    baseline: str | None = None  # the first model, with which each other is compared page by page
    difference: Scores | None = None
    interval: dict[str, tuple[float, float]] | None = None  # 95%, from Student's t


def by_model(rows: list[Row]) -> dict[str, list[Row]]:
    return {model: [row for row in rows if row.model == model] for model in dict.fromkeys(row.model for row in rows)}


def summaries(rows: list[Row]) -> dict[str, Summary]:
    columns = {
        model: {measure: [row.scores[measure] for row in own] for measure in own[0].scores}
        for model, own in by_model(rows).items()
    }
    baseline = rows[0].model
    found, has_spread = {}, len(rows) > len(columns)
    for model, own in columns.items():
        mean = {measure: fmean(values) for measure, values in own.items()}
        sd = {measure: stdev(values) for measure, values in own.items()} if has_spread else None
        found[model] = Summary(mean, sd)
        if model != baseline:
            difference = {measure: value - found[baseline].mean[measure] for measure, value in mean.items()}
            intervals = {name: _interval(own[name], columns[baseline][name]) for name in own} if has_spread else None
            found[model] = Summary(mean, sd, baseline, difference, intervals)
    return found


def _interval(ours: list[float], theirs: list[float]) -> tuple[float, float]:
    differences = np.subtract(ours, theirs)
    if np.ptp(differences) < 1e-12:  # for which SciPy has no answer
        return float(differences[0]), float(differences[0])
    low, high = ttest_rel(ours, theirs).confidence_interval(0.95)
    return float(low), float(high)
