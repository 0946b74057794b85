"""Writes the measured half of a model card from the preset's results."""

from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Any

import splits

from morphzoo.training.recipe import load_recipe
from zoo_weights import Preset

_SET_NAMES = {
    "dibco2011": "DIBCO 2011",
    "dibco2013": "DIBCO 2013",
    "dibco2014": "H-DIBCO 2014",
    "dibco2016": "H-DIBCO 2016",
    "dibco2017": "DIBCO 2017",
    "dibco2018": "H-DIBCO 2018",
    "phibd": "PHIBD 2012",
    "isos-val": "ISOS bleed-through",
    "narc": "National Archives of Finland",
    "mstex": "MS-TEx",
}
_FIRST_RELEASE = "1f8eb2d"  # holds the recipes of the phases that name no commit
_FULL_SIZES = {"dibco2013": 16, "dibco2016": 10, "dibco2017": 20, "phibd": 15}


def write_card(preset: Preset) -> None:
    results = preset.results
    sections = [_scores(results)]
    if "scans" in results:
        sections.append(_whole_pages(results))
    if "training" in results:
        sections += [_training(preset.name, results), files_section(preset)]
    write_below_marker(preset.folder / "README.md", "publish.py", sections)


def write_below_marker(page: Path, script: str, sections: list[str]) -> None:
    """Keeps the page's prose, and replaces what `script` wrote under it."""
    marker = f"<!-- scripts/{script} writes everything below. -->"
    prose = page.read_text("utf-8").partition(marker)[0]
    page.write_text("\n\n".join([prose + marker, *sections]) + "\n", "utf-8")


def table(header: list[str], rows: list[list[Any]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))


def set_title(name: str, pages: int) -> str:
    full = _FULL_SIZES.get(name, 0)
    return _SET_NAMES[name] + (f" ({pages} of {full} pages)" if pages < full else "")


def _scores(results: dict[str, Any]) -> str:
    rows = []
    for name, scores in results["scores"].items():
        figures = [f"{scores['mean'][measure]:.2f}" for measure in ("fm", "pseudo_fm", "psnr", "drd")]
        rows.append(
            [
                set_title(name, len(scores["pages"])),
                "validation" if name in splits.VALIDATION else "test",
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
    if "suite" in results:
        text += "\n\nThe [validation suite](../../scripts/suite.py) imitates hard conditions, with these scores:\n\n"
        text += table(list(results["suite"]), [[f"{value:.1f}" for value in results["suite"].values()]])
    return text


def _whole_pages(results: dict[str, Any]) -> str:
    office, scans = results["office"], results["scans"]
    parts = [[dpi, *(f"{value:.1f}" for value in scores.values())] for dpi, scores in office.items()]
    kept, beyond = ({name: each[key] for name, each in scans.items() if key in each} for key in ("kept", "beyond"))
    least, most = min(kept, key=kept.__getitem__), max(beyond, key=beyond.__getitem__)
    rows = [
        [f"dark ink kept, on {len(kept)} scans", f"{fmean(kept.values()):.2f}", f"{kept[least]:.2f} ({least})"],
        [
            f"black beyond the sheet, on {len(beyond)} scans",
            f"{fmean(beyond.values()):.2f}",
            f"{beyond[most]:.2f} ({most})",
        ],
        *(
            [
                f"word error of {kind} pages, on {len(errors)}",
                f"{fmean(errors.values()):.2f}",
                f"{max(errors.values()):.2f}",
            ]
            for kind, errors in results["word_error"].items()
        ),
    ]
    return "\n\n".join(
        [
            "## Whole pages",
            "These figures come from validation pages, and [Results](../../docs/results.md#whole-pages) explains them. "
            "The first table gives the F-measure of each part of a clean office page.",
            table(["", *next(iter(office.values()))], parts),
            table(["in percent", "mean", "worst page"], rows),
        ]
    )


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
            round(phase["seconds"] / 60),
            f"{phase['validation_fm']:.2f}",
            _commits(phase),
        ]
        for phase in training["phases"]
    ]
    control = ""
    if "control" in training:
        control = (
            "\n\nWithout the discriminators, the last phase gives a validation FM of "
            f"{training['control']['validation_fm']:.2f}, from the same weights and patches (`pretrain.py --control`)."
        )
    header = ["phase", "loss", "steps", "batch", "optimizer, highest rate", "minutes", "validation FM", "commit"]
    method = (
        f"The seed is {training['seed']}, and the weights are those that the last phase ended with. Minutes are wall "
        f"time on two cores that other work shared. The validation FM is that of {validation}."
    )
    return "\n\n".join(["## Training", _commands(name, training), method, table(header, rows)]) + control


def _commands(name: str, training: dict[str, Any]) -> str:
    recipe = load_recipe(training["recipe"])
    planned = [asdict(phase) for phase in recipe.phases]
    ran = [{key: phase.get(key) for key in planned[0]} for phase in training["phases"]]
    commands = (
        f"python scripts/pretrain.py {training['recipe']} DATA RUN\npython scripts/publish.py {name} DATA --run RUN"
    )
    has_same_data = training["data"] == recipe.data or isinstance(training["data"], str)  # older records name a mix
    if ran == planned and has_same_data and all(len(phase["commits"]) == 1 for phase in training["phases"]):
        return f"```sh\n{commands}\n```"
    return (
        "[recipe.toml](recipe.toml) trains the same network, but not in the way that made these weights. To repeat a "
        f"phase, check out the commit in its row, and run this there:\n\n```sh\n{commands}\n```"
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
