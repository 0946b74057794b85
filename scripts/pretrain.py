"""Trains a recipe into a run folder. Run it again to resume; then `publish.py` makes the preset."""

import json
from pathlib import Path

import click
import splits

from morphzoo.cli.shared import PATH, load_tensorflow_quietly
from morphzoo.data.pool import POOL_BYTES, files_source
from morphzoo.training.recipe import load_recipe


@click.command(help=__doc__)
@click.argument("name")
@click.argument("data", type=PATH)
@click.argument("run", type=PATH)
@click.option("--steps", type=int, help="Shorten the recipe, for a trial.")
def main(name: str, data: Path, run: Path, steps: int | None) -> None:
    load_tensorflow_quietly()
    from morphzoo.data.synth.generator import Synthesizer
    from morphzoo.data.synth.stream import SYNTHETIC_POOL_BYTES, synthetic_source
    from morphzoo.training.pretraining import run_recipe

    recipe = load_recipe(name).with_steps(steps) if steps else load_recipe(name)
    if recipe.data == "synthetic":
        source, pool_bytes = synthetic_source(Synthesizer(recipe.seed)), SYNTHETIC_POOL_BYTES
    else:
        source, pool_bytes = files_source(splits.pairs_of(data, *splits.TRAINING)), POOL_BYTES
    validation = [pair.read() for pair in splits.pairs_of(data, splits.VALIDATION)]
    network, history = run_recipe(recipe, source, lambda: validation, run, pool_bytes=pool_bytes)
    network.save_weights(run / "model.weights.h5")
    phases = [
        {
            **each.progress.settings,
            "seconds": round(each.progress.seconds),
            "validation_fm": each.progress.scores[-1][1],
        }
        for each in history
    ]
    record = {"recipe": name, "seed": recipe.seed, "data": recipe.data, "phases": phases}
    (run / "training.json").write_text(json.dumps(record, indent=1), "utf-8")


if __name__ == "__main__":
    main()
