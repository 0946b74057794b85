"""Makes a preset's weights and TFLite file from a finished run."""

import io
import json
from pathlib import Path
from typing import Any

import click
import h5py
import ml_dtypes
import numpy as np

import morphzoo
import zoo_weights
from morphzoo.data.augment.policies import POLICIES
from morphzoo.training.recipe import load_recipe
from scripts.data import splits

_CALIBRATION_SCENES = 64
_MOST_FLOAT32_BYTES = 10e6  # larger weights are rounded, so that the package stays small


def calibration_pages(data: Path) -> list[Any]:
    """Scenes of training pages and of print, as solids and fine lines drive some layers further than writing does."""
    examples, rng = [pair.read() for pair in splits.pairs_of(data, *splits.CALIBRATION)[::2]], np.random.default_rng(0)
    cut = POLICIES["documents"].cut
    return [cut(lambda *_: examples[rng.integers(len(examples))], 192, rng).page for _ in range(_CALIBRATION_SCENES)]


def _round_to_bfloat16(path: Path) -> None:
    """That is the precision of training. The numbers stay float32, whose zero bits are compressed away."""
    with h5py.File(io.BytesIO(path.read_bytes())) as old, h5py.File(path, "w") as new:

        def copy(name: str, item: h5py.HLObject) -> None:
            if isinstance(item, h5py.Dataset):
                rounded = item[()].astype(ml_dtypes.bfloat16).astype(np.float32)
                new.create_dataset(name, data=rounded, compression="gzip", shuffle=True)
            else:
                new.create_group(name).attrs.update(item.attrs)

        old.visititems(copy)


def write_files(preset: zoo_weights.Preset, run: Path, data: Path) -> dict[str, Any]:
    """Notes them in the preset's config, and returns what belongs in its results."""
    from morphzoo.loading import adopt_preset
    from morphzoo.models.registry import build

    folder, precision = preset.folder, preset.config.get("precision", "float32")
    training = json.loads((run / "training.json").read_text("utf-8"))
    recipe = load_recipe(training["recipe"])
    network = build(recipe.architecture, **recipe.arguments)
    adopt_preset(network, preset.name)
    network.load_weights(run / zoo_weights.WEIGHTS)
    network.save_weights(folder / zoo_weights.WEIGHTS)
    if (folder / zoo_weights.WEIGHTS).stat().st_size > _MOST_FLOAT32_BYTES:
        _round_to_bfloat16(folder / zoo_weights.WEIGHTS)
        network.load_weights(folder / zoo_weights.WEIGHTS)
    if recipe.architecture == "morphnet":
        morphzoo.layers.draw_structuring_elements(network, zoom=4).save(folder / "elements.png")
    calibration = calibration_pages(data) if precision == "int8" else None
    click.echo(morphzoo.export(network, folder / zoo_weights.TFLITE, precision=precision, calibration=calibration))
    files = {file: zoo_weights.sha256(folder / file) for file in (zoo_weights.WEIGHTS, zoo_weights.TFLITE)}
    config = preset.config | {"architecture": recipe.architecture, "arguments": recipe.arguments, "files": files}
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in config.items())
    (folder / "config.json").write_text(f"{{\n{lines}\n}}\n", "utf-8")
    return {"weights": network.count_params(), "training": training}
