"""Writes the measured half of a model card from the preset's config."""

from typing import Any

import splits

from zoo_weights import Preset

MARKER = "<!-- scripts/publish.py writes everything below. -->"

_SET_NAMES = {
    "dibco2011": "DIBCO 2011",
    "dibco2013": "DIBCO 2013",
    "dibco2014": "H-DIBCO 2014",
    "dibco2016": "H-DIBCO 2016",
    "dibco2017": "DIBCO 2017",
    "dibco2018": "H-DIBCO 2018",
    "phibd": "PHIBD 2012",
}
_FULL_SIZES = {"dibco2013": 16, "dibco2017": 20, "phibd": 15}


def write_card(preset: Preset) -> None:
    config, card = preset.config, preset.folder / "README.md"
    sections = [card.read_text("utf-8").partition(MARKER)[0] + MARKER, _scores(config)]
    if "training" in config:
        sections += [_training(preset.name, config["training"]), _files(preset)]
    card.write_text("\n\n".join(sections) + "\n", "utf-8")


def _table(header: list[str], rows: list[list[Any]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))


def _scores(config: dict[str, Any]) -> str:
    rows = []
    for name, scores in config["scores"].items():
        count, full = len(scores["pages"]), _FULL_SIZES.get(name, 0)
        title = _SET_NAMES[name] + (f" ({count} of {full} pages)" if count < full else "")
        figures = [f"{scores['mean'][measure]:.2f}" for measure in ("fm", "pseudo_fm", "psnr", "drd")]
        rows.append(
            [
                title,
                "validation" if name == splits.VALIDATION else "test",
                *figures,
                config["published_fm"].get(name, ""),
            ]
        )
    text = "## Scores\n\nMeans over pages, as `morphzoo evaluate` gives them.\n\n"
    text += _table(["set", "role", "FM", "pseudo-FM", "PSNR", "DRD", "published FM"], rows)
    if "int8_validation_fm" in config:
        int8 = config["int8_validation_fm"]
        change = int8 - config["scores"][splits.VALIDATION]["mean"]["fm"]
        text += f"\n\nAs int8, calibrated on the training sets, its validation FM is {int8:.2f} ({change:+.2f})."
    return text


def _training(name: str, training: dict[str, Any]) -> str:
    rows = [
        [
            phase["name"],
            phase["loss"],
            f"{phase['steps']:,}",
            f"{phase['batch_size']} of {phase['size']} px",
            phase["learning_rate"],
            round(phase["seconds"] / 60),
            f"{phase['validation_fm']:.2f}",
        ]
        for phase in training["phases"]
    ]
    return (
        f"## Training\n\n```sh\npython scripts/pretrain.py {training['recipe']} DATA RUN\n"
        f"python scripts/publish.py {name} DATA --run RUN\n```\n\n"
        f"Seed {training['seed']}. The weights are those of the last step. Minutes are wall time on two cores that "
        "other work shared.\n\n"
    ) + _table(["phase", "loss", "steps", "batch", "highest rate", "minutes", "validation FM"], rows)


def _files(preset: Preset) -> str:
    rows = [
        [f"`{name}`", f"{(preset.folder / name).stat().st_size / 1e6:.2f}", f"`{digest}`"]
        for name, digest in preset.config["files"].items()
    ]
    return f"## Files\n\nThe network has {preset.config['weights']:,} weights.\n\n" + _table(
        ["file", "MB", "SHA-256"], rows
    )
