"""Writes the measured half of a model card from the preset's results."""

from pathlib import Path
from typing import Any

from morphzoo.training.recipe import load_recipe
from scripts.data import splits
from scripts.score.gates import gates
from zoo_weights import Preset

_SET_NAMES = {
    "dibco2011": "DIBCO 2011",
    "dibco2013": "DIBCO 2013",
    "dibco2014": "H-DIBCO 2014",
    "dibco2016": "H-DIBCO 2016",
    "dibco2017": "DIBCO 2017",
    "dibco2018": "H-DIBCO 2018",
    "phibd": "PHIBD 2012",
}
_MARKER = "<!-- scripts/publish writes everything below. -->"
_FIRST_RELEASE = "1f8eb2d"  # holds the recipes of the phases that name no commit
_FULL_SIZES = {"dibco2011": 16, "dibco2013": 16, "dibco2016": 10, "dibco2017": 20, "phibd": 15}


def write_card(preset: Preset) -> None:
    results = preset.results
    sections = [_scores(results)]
    if results.get("gates"):
        sections.append(_gates(results["gates"]))
    if "training" in results:
        sections += [_training(preset.name, results), files_section(preset)]
    write_below_marker(preset.folder / "README.md", sections)


def write_below_marker(page: Path, sections: list[str]) -> None:
    """Keeps the page's prose, and replaces what was generated under it."""
    prose = page.read_text("utf-8").partition("<!-- scripts")[0]
    page.write_text("\n\n".join([prose + _MARKER, *sections]) + "\n", "utf-8")


def table(header: list[str], rows: list[list[Any]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))


def set_title(name: str, pages: int) -> str:
    full = _FULL_SIZES.get(name, 0)
    return _SET_NAMES[name] + (f" ({pages} of {full} pages)" if pages < full else "")


def _scores(results: dict[str, Any]) -> str:
    rows, set_aside = [], results.get("training", {}).get("set_aside", ())
    for name, scores in results["scores"].items():
        figures = [f"{scores['mean'][measure]:.2f}" for measure in ("fm", "pseudo_fm", "psnr", "drd")]
        rows.append(
            [
                set_title(name, len(scores["pages"])),
                "validation" if name in splits.VALIDATION or splits.pages_set_aside(name, set_aside) else "test",
                *figures,
                results["published_fm"].get(name, ""),
            ]
        )
    text = "## Scores\n\n"
    text += "These are means over pages of the [measures](../../docs/measures.md) that `morphzoo evaluate` gives.\n\n"
    text += table(["set", "role", "FM", "pseudo-FM", "PSNR", "DRD", "published FM"], rows)
    if "int8_validation_fm" in results:
        exact, int8 = results["training"]["phases"][-1]["validation_fm"], results["int8_validation_fm"]
        text += f"\n\nIts validation FM is {exact:.2f} as float32, and {int8:.2f} as int8 "
        text += "calibrated on training data."
    return text


def _gates(measured: dict[str, Any]) -> str:
    rows = [
        [gate.name, f"{gate.value:.2f}", gate.demand, gate.demand and ("yes" if gate.holds else "**no**")]
        for gate in gates(measured)
    ]
    explained = "[Results](../../docs/results.md#gates) explains these measures of validation pages."
    return "\n\n".join(["## Gates", explained, table(["measure", "value", "wanted", "holds"], rows)])


def _commits(phase: dict[str, Any]) -> str:
    commits = phase.get("commits", {"0": _FIRST_RELEASE})
    return ", ".join(commit if step == "0" else f"from step {int(step):,} {commit}" for step, commit in commits.items())


def _training(name: str, results: dict[str, Any]) -> str:
    training, first = results["training"], splits.VALIDATION[0]
    validation = set_title(first, len(results["scores"][first]["pages"]))
    rows = [
        [
            phase["name"],
            phase["loss"],
            f"{phase['steps']:,}",
            f"{phase['batch_size']} of {phase['size']} px",
            f"{phase.get('optimizer', 'adam')}, {phase['learning_rate']}",
            f"{phase['seconds'] / 60:.0f}" + (f", on {phase['device']}" if "device" in phase else ""),
            f"{phase['validation_fm']:.2f}",
            _commits(phase),
        ]
        for phase in training["phases"]
    ]
    control = ""
    if "control" in training:
        control = (
            "\n\nWithout the discriminators, the same recipe gives a validation FM of "
            f"{training['control']['validation_fm']:.2f}, from the same seed and patches (`--control`)."
        )
    header = ["phase", "loss", "steps", "batch", "optimizer, highest rate", "minutes", "validation FM", "commit"]
    elsewhere = ", unless a row says otherwise" if any("device" in phase for phase in training["phases"]) else ""
    method = (
        f"The seed is {training['seed']}, and the weights are those that the last phase ended with. Minutes are wall "
        f"time on two cores that other work shared{elsewhere}. The validation FM is that of {validation}."
    )
    return "\n\n".join(["## Training", _commands(name, training), method, table(header, rows)]) + control


def _commands(name: str, training: dict[str, Any]) -> str:
    recipe = load_recipe(training["recipe"])
    # The policy "documents" has changed since the runs that record no `cooling_steps`.
    has_same_policy = all(
        "cooling_steps" in each or each.get("augmentation") in ("none", "damage") for each in training["phases"]
    )
    has_same_phases = len(training["phases"]) == len(recipe.phases) and recipe.begins_with(training["phases"])
    if training["data"] == recipe.data and has_same_phases and has_same_policy:
        commands = f"train.preset {recipe.name} DATA RUN", f"publish.preset {name} DATA --run RUN"
        lines = "\n".join(f"python -m scripts.{command}" for command in commands)
        return f"[recipe.toml](recipe.toml) made these weights.\n\n```sh\n{lines}\n```"
    return (
        "[recipe.toml](recipe.toml) did not make these weights as it stands. To repeat a phase, check out the commit "
        "in its row, and follow this card there."
    )


def files_section(preset: Preset) -> str:
    rows = [
        [f"`{name}`", f"{(preset.folder / name).stat().st_size / 1e6:.2f}", f"`{digest}`"]
        for name, digest in preset.config["files"].items()
    ]
    return (
        f"## Files\n\nThe network has {preset.results['weights']:,} weights, whose id is `{preset.weights_id}`.\n\n"
        + table(["file", "MB", "SHA-256"], rows)
    )
