"""Scores a preset and rewrites its card. With --run, first makes the preset's files from a finished run.

The preset's folder must already hold the prose of its README.md, and a config.json with its
`summary`, `published_fm`, `tile` and `margin`; and `precision` if its fast path is not float32, and an empty `suite`
to have the validation suite and the whole pages scored, which needs Tesseract and the Liberation fonts.
This scores the test sets, so run it on final weights only.
"""

import json
import tempfile
from pathlib import Path
from statistics import fmean
from typing import Any

import cards
import click
import numpy as np
import office
import splits
import suite
import whole_pages

import morphzoo
import zoo_weights
from morphzoo.cli.shared import PATH, load_tensorflow_quietly
from morphzoo.data.augment.policies import POLICIES
from morphzoo.evaluation.scoring import mean_scores, score_pages
from morphzoo.inference.methods import preset_network
from morphzoo.metrics.measures import f_measure
from morphzoo.training.recipe import load_recipe


@click.command(help=__doc__)
@click.argument("name")
@click.argument("data", type=PATH)
@click.option("--run", type=PATH, help="The folder that pretrain.py filled.")
def main(name: str, data: Path, run: Path | None) -> None:
    load_tensorflow_quietly()
    if run:
        _update(name, _package(zoo_weights.presets()[name], run, data))
    config = zoo_weights.presets()[name].config
    synthetic = config.get("training", {}).get("data") == "synthetic"
    more_validation = (splits.BLEED_THROUGH_VALIDATION,) if "suite" in config else ()
    sets = (splits.VALIDATION, *more_validation, *(splits.TEST_IF_SYNTHETIC if synthetic else ()), *splits.TEST)
    _update(name, {"scores": {each: _score(name, data, each) for each in sets}})
    if "precision" in config:
        _update(
            name,
            {
                "int8_validation_fm": round(
                    zoo_weights.presets()[name].config["scores"][splits.VALIDATION]["mean"]["fm"], 4
                )
            },
        )
    elif "architecture" in config:
        _update(name, {"int8_validation_fm": _int8_score(name, data)})
    if "suite" in config:
        _update(name, {"suite": _rounded(suite.score(name, suite.build(data))), "office": _rounded(office.score(name))})
        _update(name, _rounded(_whole_page_scores(name, data)))
    cards.write_card(zoo_weights.presets()[name])


def _whole_page_scores(name: str, data: Path) -> dict[str, Any]:
    ocr = splits.beside(data, "ocr")
    return {
        "scans": whole_pages.score_scans(name, splits.beside(data, "scans")),
        "word_error": {
            "binary": whole_pages.word_errors(lambda _, page: morphzoo.binarize(page, name), ocr),
            "whitened": whole_pages.word_errors(lambda _, page: morphzoo.whiten(page, name), ocr),
        },
    }


def _rounded(scores: Any) -> Any:
    return {key: _rounded(value) for key, value in scores.items()} if isinstance(scores, dict) else round(scores, 2)


def _update(name: str, changes: dict[str, Any]) -> None:
    preset = zoo_weights.presets()[name]
    (preset.folder / "config.json").write_text(json.dumps(preset.config | changes, indent=1) + "\n", "utf-8")


def _calibration_pages(data: Path) -> list[Any]:
    """Training pages; and printed patches, as solids and fine lines drive some layers further than writing does."""
    pairs, rng = splits.pairs_of(data, *splits.TRAINING), np.random.default_rng(0)
    examples = [pair.read() for pair in pairs[::3]]
    patches = [POLICIES["whole-page"].cut(lambda *_: examples[rng.integers(len(examples))], 192, rng) for _ in pairs]
    return [*(pair.page for pair in pairs), *(patch.page for patch in patches)]


def _package(preset: zoo_weights.Preset, run: Path, data: Path) -> dict[str, Any]:
    from morphzoo.models.registry import build

    folder, precision = preset.folder, preset.config.get("precision", "float32")
    training = json.loads((run / "training.json").read_text("utf-8"))
    recipe = load_recipe(training["recipe"])
    network = build(recipe.architecture, **recipe.arguments)
    network.load_weights(run / zoo_weights.WEIGHTS)
    network.save_weights(folder / zoo_weights.WEIGHTS)
    if recipe.architecture == "morphnet":
        morphzoo.layers.draw_structuring_elements(network, zoom=4).save(folder / "elements.png")
    calibration = _calibration_pages(data) if precision == "int8" else None
    click.echo(morphzoo.export(network, folder / zoo_weights.TFLITE, precision=precision, calibration=calibration))
    return {
        "architecture": recipe.architecture,
        "arguments": recipe.arguments,
        "weights": network.count_params(),
        "files": {file: zoo_weights.sha256(folder / file) for file in (zoo_weights.WEIGHTS, zoo_weights.TFLITE)},
        "training": training,
    }


def _score(name: str, data: Path, page_set: str) -> dict[str, Any]:
    finders: dict[str, Any] = {name: lambda _, example: morphzoo.binarize(example.page, name) == 0}
    rows = [row for row, _, _ in score_pages(splits.pairs_of(data, page_set), finders, None, white_ink=False)]
    mean = {measure: round(value, 6) for measure, value in mean_scores(rows).items()}
    click.echo(f"{page_set}: FM {mean['fm']:.2f}")
    return {"mean": mean, "pages": {row.page: round(row.scores["fm"], 2) for row in rows}}


def _int8_score(name: str, data: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "int8.tflite"
        morphzoo.export(name, file, precision="int8", calibration=_calibration_pages(data))
        network = preset_network(zoo_weights.presets()[name], file)
    examples = (pair.read() for pair in splits.pairs_of(data, splits.VALIDATION))
    score = fmean(f_measure(network(page, lambda ink: ink > 0.5), truth) for page, truth in examples)
    click.echo(f"int8 on {splits.VALIDATION}: FM {score:.2f}")
    return round(score, 4)


if __name__ == "__main__":
    main()
