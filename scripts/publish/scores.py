"""Measures what a preset's card shows."""

import tempfile
from pathlib import Path
from statistics import fmean
from typing import Any

import click

import morphzoo
import zoo_weights
from morphzoo.data.pairs import Pair
from morphzoo.evaluation.scoring import score_pages
from morphzoo.evaluation.statistics import summaries
from morphzoo.metrics.measures import f_measure
from scripts.data import splits
from scripts.publish.files import calibration_pages
from scripts.score import gates


def measure(preset: zoo_weights.Preset, data: Path, is_final: bool) -> dict[str, Any]:
    name, known = preset.name, preset.results
    is_synthetic = "synthetic" in known.get("training", {}).get("data", ())
    tests = (*(splits.TEST_IF_SYNTHETIC if is_synthetic else ()), *splits.TEST)
    set_aside = known.get("training", {}).get("set_aside", ())
    validation = sorted({splits.VALIDATION[0], *(page.partition("/")[0] for page in set_aside)})
    sets = (*validation, *(tests if is_final else ()))
    pairs = {each: splits.scored_pairs(data, each, set_aside) for each in sets}
    found: dict[str, Any] = {"scores": {each: _score(name, each, pairs[each]) for each in sets}}
    if "precision" in preset.config:
        found["int8_validation_fm"] = round(found["scores"][splits.VALIDATION[0]]["mean"]["fm"], 4)
    elif "architecture" in preset.config:
        found["int8_validation_fm"] = _int8_score(name, data, pairs[splits.VALIDATION[0]])
    return found | ({"gates": _rounded(gates.measure(name, data))} if "gates" in known else {})


def _rounded(scores: Any) -> Any:
    return {key: _rounded(value) for key, value in scores.items()} if isinstance(scores, dict) else round(scores, 4)


def _score(name: str, page_set: str, pairs: list[Pair]) -> dict[str, Any]:
    finders: dict[str, Any] = {name: lambda _, example: morphzoo.binarize(example.page, name) == 0}
    rows = [page.rows[0] for page in score_pages(pairs, finders)]
    mean = {measure: round(value, 6) for measure, value in summaries(rows)[name].mean.items()}
    click.echo(f"{page_set}: FM {mean['fm']:.2f}")
    return {"mean": mean, "pages": {row.page: round(row.scores["fm"], 2) for row in rows}}


def _int8_score(name: str, data: Path, pairs: list[Pair]) -> float:
    examples = (pair.read() for pair in pairs)
    with tempfile.TemporaryDirectory() as folder:
        file = morphzoo.export(name, Path(folder) / "m.tflite", precision="int8", calibration=calibration_pages(data))
        score = fmean(f_measure(morphzoo.binarize(page, file.path) == 0, truth) for page, truth in examples)
    click.echo(f"int8 on {splits.VALIDATION[0]}: FM {score:.2f}")
    return round(score, 4)
