"""Scores a preset and rewrites its card. With --run, first makes the preset's files from a finished run.

docs/adding-a-model.md says what the preset's folder must already hold. This scores the test sets, so choose the
weights beforehand, with selection.py.
"""

import json
from pathlib import Path
from typing import Any

import cards
import click
import preset_files
import preset_scores

import zoo_weights
from morphzoo.cli.shared import PATH, load_tensorflow_quietly


@click.command(help=__doc__)
@click.argument("name")
@click.argument("data", type=PATH)
@click.option("--run", type=PATH, help="The folder that pretrain.py filled.")
@click.option("--validation-only", is_flag=True, help="For weights that are not final: leave the test sets alone.")
def main(name: str, data: Path, run: Path | None, validation_only: bool) -> None:
    load_tensorflow_quietly()
    if run:
        _add_results(name, preset_files.write_files(zoo_weights.presets()[name], run, data))
    _add_results(name, preset_scores.measure(zoo_weights.presets()[name], data, is_final=not validation_only))
    cards.write_card(zoo_weights.presets()[name])


def _add_results(name: str, changes: dict[str, Any]) -> None:
    preset = zoo_weights.presets()[name]
    (preset.folder / "results.json").write_text(json.dumps(preset.results | changes, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
