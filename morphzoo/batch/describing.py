"""The facts about a model or a result, for `morphzoo info`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import zoo_weights
from morphzoo import classical, retired
from morphzoo.batch.provenance import model_identity, title_of, weights_id
from morphzoo.catalog import MODEL_FILES, is_saved_model, list_models
from morphzoo.errors import InputError, MissingFileError
from morphzoo.inference.methods import Network, resolve
from morphzoo.pages.finding import is_page
from morphzoo.pages.reading import count_pages
from morphzoo.pages.records import is_unchanged, read_record

Facts = dict[str, str]


def describe(subject: str) -> Facts:
    path = Path(subject)
    if subject in list_models():
        return _of_name(subject)
    if not path.exists():
        retired.refuse(subject)
        raise MissingFileError(f"{subject}: no such file, and none of the models {', '.join(list_models())}")
    if path.suffix.lower() in MODEL_FILES or is_saved_model(path):
        return _of_model_file(path)
    if path.is_file() and is_page(path):
        return _of_result(path)
    raise InputError(f"{path}: neither a model ({', '.join(MODEL_FILES)}) nor a result")


def _of_name(name: str) -> Facts:
    if name in classical.METHODS:
        return {"name": name, "summary": classical.METHODS[name], "architecture": "none; it needs no training"}
    preset = zoo_weights.presets()[name]
    network = zoo_weights.presets()[preset.config.get("refines", name)]
    size = _size(network.results["weights"], network.file(zoo_weights.TFLITE))
    facts = {"name": name, "summary": preset.config["summary"], "architecture": _architecture(network), "size": size}
    return facts | {"id": preset.weights_id} | _of_network(resolve(network.name))


def _of_model_file(path: Path) -> Facts:
    model = None
    if path.suffix.lower() == ".keras":
        from morphzoo.loading import load

        model = load(path)
    network = resolve(path if model is None else model)
    origin = network.settings.origin
    preset = zoo_weights.presets().get((origin or "").rpartition("began as ")[2].partition(" ")[0])
    own = "not recorded" if model is None else f"{model.name}, of {len(model.layers)} layers"
    weights = model.count_params() if model is not None else preset.results["weights"] if preset else None
    return {
        "file": str(path),
        "architecture": _architecture(preset) if preset else own,
        "size": _size(weights, path),
        "id": weights_id(model_identity(str(path))),
        **_of_network(network),
        "fine-tuned from": origin or "not recorded",
    }


def _architecture(preset: zoo_weights.Preset) -> str:
    return f"{preset.config['architecture']}({_listed(preset.config['arguments'])})"


def _size(weights: int | None, path: Path) -> str:
    size = sum(file.stat().st_size for file in (path.rglob("*") if path.is_dir() else [path]) if file.is_file())
    return (f"{weights:,} weights, " if weights else "") + f"{size / 1e6:.2f} MB"


def _of_network(network: Any) -> Facts:
    assert isinstance(network, Network)
    height, width = network.runner.fixed_size or ("height", "width")
    settings = {name: value for name, value in asdict(network.settings).items() if name != "origin"}
    return {
        "input": f"(batch, {height}, {width}, 3), RGB in 0..255",
        "output": f"(batch, {height}, {width}, 1), the probability of ink",
        "run settings": _listed(settings) + ("" if network.runner.settings else " (the defaults, as it carries none)"),
    }


def _listed(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items())


def _of_result(path: Path) -> Facts:
    if (record := read_record(path)) is None:
        count_pages(path)  # which names the damage, if that is the cause
        raise InputError(f"{path}: is no model, and has no record of being made by morphzoo")
    edited = "not recorded" if "content" not in record else "no" if is_unchanged(path, record) else "yes"
    return {
        "file": str(path),
        "made by": f"morphzoo {record.get('morphzoo')}, with {title_of(record['model'])}",
        "options": _listed(record["options"]) or "the defaults",
        "input": str(record["input"]["name"]),
        "edited since": edited,
        "record": json.dumps(record),
    }
