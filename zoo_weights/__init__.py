"""The pretrained presets of morphzoo. Each folder here is one.

`config.json` is what is needed to load and run it, `recipe.toml` trains it, `results.json` is what was measured of it,
and `README.md` is its card. A folder with a recipe alone has no weights.
"""

import functools
import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent
WEIGHTS = "model.weights.h5"
TFLITE = "model.tflite"
RECIPE = "recipe.toml"


class ChecksumError(OSError):
    """A preset's file is missing, or is not the one that its config names."""


@dataclass(frozen=True)
class Preset:
    name: str
    folder: Path

    @functools.cached_property
    def config(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "config.json").read_text("utf-8")))

    @property
    def results(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "results.json").read_text("utf-8")))

    @property
    def weights_id(self) -> str:
        """Tells its weights from those that the same name had before: the start of their SHA-256."""
        config = presets()[self.config["refines"]].config if "refines" in self.config else self.config
        return str(config["files"][WEIGHTS][:8])

    def file(self, name: str) -> Path:
        """The path of one of the preset's files, once its SHA-256 is checked."""
        path = self.folder / name
        if not path.is_file() or sha256(path) != self.config["files"][name]:
            raise ChecksumError(f"{path} is missing or fails its SHA-256 check; install morphzoo again")
        return path


# The network that finds pictures and the scanner bed. It finds no ink, so it is not among the presets.
REGIONS = Preset("regions", ROOT / "auxiliary" / "regions")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def presets() -> dict[str, Preset]:
    return {path.parent.name: Preset(path.parent.name, path.parent) for path in sorted(ROOT.glob("*/config.json"))}
