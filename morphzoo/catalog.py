"""The names of the models. Needs no TensorFlow."""

import os
from pathlib import Path

import zoo_weights
from morphzoo import classical
from morphzoo.errors import MissingFileError, unknown_choice

DEFAULT_MODEL = "morphunet"


def list_models() -> list[str]:
    """Every name that `binarize` takes: the default, the other presets, then the methods without training."""
    return [*sorted(zoo_weights.presets(), key=lambda name: name != DEFAULT_MODEL), *classical.METHODS]


def model_file(model: str | os.PathLike[str], suffixes: tuple[str, ...], valid_names: list[str]) -> Path:
    """The file that `model` stands for, given that it is none of `valid_names`."""
    path = Path(model)
    if path.suffix not in suffixes:
        raise unknown_choice("model", [*valid_names, f"or a {' or '.join(suffixes)} file"], str(model))
    if not path.is_file():
        raise MissingFileError(f"{path}: no such file")
    return path
