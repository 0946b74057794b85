"""Scores a preset, and rewrites its card and the manual's tables and pictures. With --run, first makes its files.

docs/adding-a-model.md says what the preset's folder must already hold. This scores the test sets, so choose the
weights beforehand, by their gates. It also times every model, so run it on an idle machine.
"""

import json
from pathlib import Path
from typing import Any

import click

import zoo_weights
from morphzoo.cli.shared import PATH, load_tensorflow_quietly
from scripts.publish import cards, files, pictures, results, scores


@click.command(help=__doc__)
@click.argument("name")
@click.argument("data", type=PATH)
@click.option("--run", type=PATH, help="The folder that scripts.train.preset filled.")
@click.option("--validation-only", is_flag=True, help="For weights that are not final: leave the test sets alone.")
@click.option("--card-only", is_flag=True, help="Leave the manual alone.")
def main(name: str, data: Path, run: Path | None, validation_only: bool, card_only: bool) -> None:
    load_tensorflow_quietly()
    if run:
        _add_results(name, files.write_files(zoo_weights.presets()[name], run, data))
    _add_results(name, scores.measure(zoo_weights.presets()[name], data, is_final=not validation_only))
    cards.write_card(zoo_weights.presets()[name])
    if not card_only:
        results.write(data)
        pictures.draw_all()


def _add_results(name: str, changes: dict[str, Any]) -> None:
    preset = zoo_weights.presets()[name]
    (preset.folder / "results.json").write_text(json.dumps(preset.results | changes, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
