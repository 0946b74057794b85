"""The pretrained presets of morphzoo. Each folder here is one: its config, its files and its model card."""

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

    def file(self, name: str) -> Path:
        """The path of one of the preset's files, once its SHA-256 is checked."""
        path = self.folder / name
        if not path.is_file() or sha256(path) != self.config["files"][name]:
            raise ChecksumError(f"{path} is missing or fails its SHA-256 check; install morphzoo again")
        return path


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def presets() -> dict[str, Preset]:
    return {path.parent.name: Preset(path.parent.name, path.parent) for path in sorted(ROOT.glob("*/config.json"))}
