"""The names of the models. Needs no TensorFlow."""

import os
from pathlib import Path

import zoo_weights
from morphzoo import classical, retired
from morphzoo.errors import MissingFileError, unknown_choice
from morphzoo.settings import RunSettings, from_dict

DEFAULT_MODEL = "morphpage-large"
EARLIER_DEFAULTS = ("morphunet", "morphpage")  # as batches have recorded them
MODEL_FILES = (".keras", ".tflite", ".onnx", "SavedModel")


def list_models() -> list[str]:
    """Every name that `binarize` takes.

    Returns:
        The default, the other presets, and then the methods without training.

    Example:
        >>> morphzoo.list_models()[-1]
        'otsu'
    """
    return [*sorted(zoo_weights.presets(), key=lambda name: name != DEFAULT_MODEL), *classical.METHODS]


def preset_settings(name: str) -> RunSettings:
    if name in retired.PRESETS:
        return retired.PRESETS[name].settings
    return from_dict(zoo_weights.presets()[name].config["run"])


def check_model(model: str) -> None:
    """Raises unless `binarize` would take this name or path, without loading anything."""
    if model not in list_models():
        model_file(model, MODEL_FILES, list_models())


def is_saved_model(path: Path) -> bool:
    return (path / "saved_model.pb").is_file()


def model_file(model: str | os.PathLike[str], suffixes: tuple[str, ...], valid_names: list[str]) -> Path:
    """The file that `model` stands for, given that it is none of `valid_names`."""
    path = Path(model)
    if "SavedModel" in suffixes and is_saved_model(path):
        return path
    if path.suffix.lower() not in suffixes:
        retired.refuse(str(model))
        raise unknown_choice("model", [*valid_names, f"or a {' or '.join(suffixes)} file"], str(model))
    if not path.is_file():
        raise MissingFileError(f"{path}: no such file")
    return path
