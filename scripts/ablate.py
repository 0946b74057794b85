"""What each part of morphunet's recipe is worth: a short run of its first phase, and one with each change.

DIBCO 2013 is left out of training here, as a second validation set with much bleed-through. Resumes from RUNS.
"""

from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

import cards
import click
import splits
import suite

from morphzoo.cli.shared import PATH, load_tensorflow_quietly
from morphzoo.data.pool import files_source
from morphzoo.training.recipe import load_recipe

_SET_ASIDE = "dibco2013"
# Changes to the network's arguments, and to the phase.
_VARIANTS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "whole": ({}, {}),
    "no-stroke-loss": ({}, {"loss": "bce_dice"}),
    "no-muon": ({}, {"optimizer": "adam"}),
    "no-soaked-ink": ({}, {"soaked_share": 0.0}),
    "no-materials": ({}, {"materials": False}),
    "no-synthetic": ({}, {"synthetic_share": 0.0}),
    "no-wide-view": ({"wide_view": False}, {}),
}


@click.command(help=__doc__)
@click.argument("data", type=PATH)
@click.argument("runs", type=PATH)
@click.argument("variants", nargs=-1, type=click.Choice(list(_VARIANTS)))
@click.option("--steps", default=1500)
def main(data: Path, runs: Path, variants: tuple[str, ...], steps: int) -> None:
    load_tensorflow_quietly()
    from morphzoo.training.pretraining import run_recipe
    from morphzoo.training.validation import mean_f_measure

    source = files_source(splits.pairs_of(data, *(name for name in splits.TRAINING if name != _SET_ASIDE)))
    validation, set_aside = (
        [pair.read() for pair in splits.pairs_of(data, name)] for name in (splits.VALIDATION, _SET_ASIDE)
    )
    altered, whole, rows = suite.build(data), load_recipe("morphunet"), []
    for name in variants or _VARIANTS:
        arguments, changes = _VARIANTS[name]
        phase = replace(whole.phases[0], steps=steps, round_steps=steps, **changes)
        recipe = replace(whole, arguments=whole.arguments | arguments, phases=(phase,))
        network, (checkpoints,) = run_recipe(recipe, source, lambda: validation, runs / name)
        conditions = suite.score(network, altered)
        click.echo(f"{name}: " + ", ".join(f"{key} {value:.1f}" for key, value in conditions.items()), err=True)
        scores = (checkpoints.progress.scores[-1][1], mean_f_measure(network, set_aside), fmean(conditions.values()))
        rows.append([name, *(f"{score:.2f}" for score in scores)])
        click.echo(rows[-1], err=True)
    click.echo(cards.table(["recipe", "H-DIBCO 2016", "DIBCO 2013", "suite"], rows))


if __name__ == "__main__":
    main()
