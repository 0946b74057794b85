"""Trains a recipe into a run folder. Run it again to resume; then `publish.py` makes the preset."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import click
import scan_labels
import splits

import zoo_weights
from morphzoo.cli.shared import PATH, load_tensorflow_quietly
from morphzoo.data.pairs import Example, find_pairs
from morphzoo.data.pool import Source, files_source
from morphzoo.training.recipe import Phase, Recipe, load_recipe

_POOL_BYTES = 5 << 30  # holds every real page


@click.command(help=__doc__)
@click.argument("name")
@click.argument("data", type=PATH)
@click.argument("run", type=PATH)
@click.option("--after", metavar="PRESET", help="Skip the phases that this preset has had, and start from its weights.")
@click.option("--steps", type=int, help="Shorten the phases that are left, for a trial.")
@click.option("--control", is_flag=True, help="In a finished RUN, repeat the last phase without discriminators.")
def main(name: str, data: Path, run: Path, after: str | None, steps: int | None, control: bool) -> None:
    load_tensorflow_quietly()
    from morphzoo.training.pretraining import run_recipe

    sys.setswitchinterval(0.0005)  # or the compiled loops wait for the thread that cuts patches
    recipe, done, start = load_recipe(name), [], None
    if after:
        preset = zoo_weights.presets()[after]
        done = preset.config["training"]["phases"]
        if [phase["name"] for phase in done] != [phase.name for phase in recipe.phases[: len(done)]]:
            raise click.UsageError(f"The recipe {name} does not begin with the phases of {after}")
        start = len(done), preset.file(zoo_weights.WEIGHTS)
    if steps:
        left = replace(recipe, phases=recipe.phases[len(done) :]).with_steps(steps)
        recipe = replace(recipe, phases=recipe.phases[: len(done)] + left.phases)
    if control:
        if not (recipe.phases[-1].adversarial and (run / "training.json").exists()):
            raise click.UsageError("--control needs a finished run whose last phase is adversarial")
        unjudged = replace(recipe.phases[-1], name="control", discriminator_width=0)
        recipe = replace(recipe, phases=(*recipe.phases[:-1], unjudged))
    commits = _note_commit(recipe.phases[len(done) :], run)
    source, pool_bytes = _source(recipe, data, run)
    validation = [pair.read() for pair in splits.pairs_of(data, splits.VALIDATION)]
    network, history = run_recipe(recipe, source, lambda: validation, run, pool_bytes=pool_bytes, start=start)
    phases = [
        {
            **each.progress.settings,
            "commits": commits[each.progress.settings["name"]],
            "seconds": round(each.progress.seconds),
            "validation_fm": each.progress.scores[-1][1],
        }
        for each in history
    ]
    if control:
        record = json.loads((run / "training.json").read_text("utf-8")) | {"control": phases[-1]}
    else:
        network.save_weights(run / zoo_weights.WEIGHTS)
        record = {"recipe": name, "seed": recipe.seed, "data": recipe.data, "phases": done + phases}
    (run / "training.json").write_text(json.dumps(record, indent=1), "utf-8")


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


def _source(recipe: Recipe, data: Path, run: Path) -> tuple[Source, int]:
    from morphzoo.data.synth.generator import Synthesizer
    from morphzoo.data.synth.stream import SYNTHETIC_POOL_BYTES, synthetic_source

    if recipe.data == "synthetic":
        return synthetic_source(Synthesizer(recipe.seed)), SYNTHETIC_POOL_BYTES
    if recipe.data == "real":
        return files_source(splits.pairs_of(data, *splits.TRAINING)), _POOL_BYTES
    if recipe.data == "bleed-through":
        return files_source(splits.pairs_of(data, *splits.WIDE_TRAINING)), _POOL_BYTES
    pages = _mostly_contests(data) if recipe.data == "mostly-contests" else _wide_pages(data, run / "scans")
    return lambda _: iter(pages), _POOL_BYTES


def _mostly_contests(data: Path) -> list[Example]:
    pages = []
    for name in splits.WIDE_TRAINING:
        pages += [pair.read() for pair in splits.pairs_of(data, name)] * (3 if name.startswith("dibco") else 1)
    return pages


def _wide_pages(data: Path, labelled: Path) -> list[Example]:
    """Every entry is drawn from equally often, so what is listed twice weighs double."""
    scan_labels.write_set(splits.beside(data, "scans"), labelled)
    scans = {pair.name: pair.read() for pair in find_pairs(labelled / "pages", labelled / "truth")}
    pages = [*scans.values(), *scan_labels.busiest_rims([*scans.values()])]
    pages += [scan_labels.halved(scan) for name, scan in scans.items() if name.startswith(("print", "typescripts"))]
    pages += [scan for name, scan in scans.items() if name.startswith(("registers", "newspapers"))] * 2
    for name in splits.WIDE_TRAINING:
        pairs = [pair for pair in splits.pairs_of(data, name) if (name, pair.name) not in splits.INK_LEFT_OUT]
        pages += [pair.read() for pair in pairs] * (2 if name.startswith("dibco") else 1)
    return pages


if __name__ == "__main__":
    main()
