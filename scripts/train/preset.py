"""Trains a recipe into a run folder. Run it again to resume; then `scripts.publish.preset` makes the preset."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click
import cv2

import zoo_weights
from morphzoo.cli.shared import PATH, load_tensorflow_quietly
from morphzoo.data.pairs import Example
from morphzoo.machine import keep_freed_memory
from morphzoo.training.recipe import Phase, load_recipe
from scripts.data import splits, training_sets

_CONTROL = "control.weights.h5"
_EARLIER_CONTROL = "earlier-control.weights.h5"


@click.command(help=__doc__)
@click.argument("name")
@click.argument("data", type=PATH)
@click.argument("run", type=PATH)
@click.option(
    "--go-on", is_flag=True, help="Start from the preset's weights, and train only the phases that they lack."
)
@click.option("--steps", type=int, help="Stretch or shorten the recipe to this many steps.")
@click.option("--skip-missing", is_flag=True, help="Train on the sets that DATA has, though the recipe lists more.")
@click.option("--control", is_flag=True, help="In a finished RUN, train the recipe again without discriminators.")
def main(name: str, data: Path, run: Path, go_on: bool, steps: int | None, skip_missing: bool, control: bool) -> None:
    recipe = load_recipe(name)
    missing = training_sets.missing_sets(recipe.data, data)
    weights = {key: weight for key, weight in recipe.data.items() if key not in missing}
    if missing and not (skip_missing and weights):
        advice = " --skip-missing trains on the rest." if weights else ""
        raise click.UsageError(f"{data} lacks {', '.join(missing)}; docs/data.md says where each comes from.{advice}")

    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")  # a third faster with AVX2, where it is off by default
    keep_freed_memory()
    load_tensorflow_quietly()
    from morphzoo.training.checkpoints import phases_to_resume
    from morphzoo.training.pretraining import run_recipe

    sys.setswitchinterval(0.0005)  # or the compiled loops wait for the thread that cuts patches
    cv2.setNumThreads(1)
    preset = zoo_weights.presets()[name] if go_on else None
    done = preset.results["training"]["phases"] if preset else []
    if not recipe.begins_with(done) or len(done) == len(recipe.phases):
        raise click.UsageError(f"--go-on needs a recipe that begins with the phases of {name}'s weights, and has more")
    recipe = replace(recipe, seed=recipe.seed + len(done), phases=recipe.phases[len(done) :])
    recipe = recipe.with_steps(steps) if steps else recipe
    recipe = replace(recipe, phases=phases_to_resume(run, recipe.phases))
    start = preset.file(zoo_weights.WEIGHTS) if preset else None
    if control:
        if not (any(phase.adversarial for phase in recipe.phases) and (run / "training.json").exists()):
            raise click.UsageError("--control needs a finished run with an adversarial phase")
        if start and not (start := run / _EARLIER_CONTROL).exists():  # the preset's have met the discriminators
            raise click.UsageError(f"--control with --go-on needs the earlier phases' {_CONTROL} as {start}")
        unjudged = (replace(phase, name=f"{phase.name}-control", discriminator_width=0) for phase in recipe.phases)
        recipe = replace(recipe, phases=tuple(unjudged))
    commits = _note_commit(recipe.phases, run)
    validation = _validation_pages(data, weights, recipe.set_aside)
    open_pool = training_sets.pool_opener(weights, data, run, recipe.set_aside)
    network, history = run_recipe(recipe, open_pool, lambda: validation, run, start=start)
    phases = [
        {
            **each.progress.settings,
            "commits": commits[each.progress.settings["name"]],
            "seconds": round(each.progress.seconds),
            "validation_fm": each.progress.scores[-1][1],
        }
        for each in history
    ]
    network.save_weights(run / (_CONTROL if control else zoo_weights.WEIGHTS))
    if control:
        record = json.loads((run / "training.json").read_text("utf-8")) | {"control": phases[-1]}
    else:
        record = {"recipe": recipe.name, "seed": recipe.seed - len(done), "data": weights}
        record |= {"set_aside": recipe.set_aside, "phases": done + phases}
    (run / "training.json").write_text(json.dumps(record, indent=1), "utf-8")


def _validation_pages(data: Path, training: dict[str, float], set_aside: Sequence[str]) -> list[Example]:
    """These only show progress: a run ends with the weights of its last step, whatever they score."""
    name = splits.VALIDATION[0]
    if not (data / name).is_dir():
        name = next(each for each in training if (data / each).is_dir())
        click.echo(f"{data} lacks {splits.VALIDATION[0]}, so progress is scored on {name}, a training set", err=True)
    return [pair.read() for pair in splits.scored_pairs(data, name, set_aside)]


def _note_commit(phases: tuple[Phase, ...], run: Path) -> dict[str, dict[str, str]]:
    """For each phase, the commit that trained it from each step on. A run may resume on other code than it began."""
    head = subprocess.check_output(
        ["git", "rev-parse", "--short", "HEAD"], cwd=Path(__file__).parent, text=True
    ).strip()
    file = run / "commits.json"
    commits: dict[str, dict[str, str]] = json.loads(file.read_text("utf-8")) if file.exists() else {}
    for phase in phases:
        progress = run / phase.name / "progress.json"
        step = json.loads(progress.read_text("utf-8"))["step"] if progress.exists() else 0
        known = commits.setdefault(phase.name, {})
        if step < phase.steps and [*known.values()][-1:] != [head]:
            known[str(step)] = head
    run.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(commits), "utf-8")
    return commits


if __name__ == "__main__":
    main()
