"""What a result's record says of its model and its input."""

import hashlib
import os
from pathlib import Path

import morphzoo
from morphzoo.batch.planning import Job
from morphzoo.catalog import list_models
from morphzoo.pages.records import Record
from zoo_weights import presets, sha256


def model_identity(model: str) -> Record:
    if model in list_models():
        return {"name": model} | ({"weights": presets()[model].weights_id} if model in presets() else {})
    path = Path(model)
    files = sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]
    digests = [sha256(file) for file in files]
    return {"name": path.resolve().name, "sha256": digests[0] if len(files) == 1 else digest("".join(digests))}


def weights_id(model: Record) -> str:
    """The start of the SHA-256 of a preset's weights, or of a model's file."""
    return str(model.get("weights") or model.get("sha256", ""))[:8]


def title_of(model: Record) -> str:
    return str(model["name"]) + (f" (weights {model['weights']})" if "weights" in model else "")


def model_key(model: Record) -> str:
    """A preset is known by its name alone, so that an upgrade with better weights redoes nothing."""
    return str(model.get("sha256") or model["name"])


def place_of(path: Path) -> str:
    """Tells a rescanned page from another box's page of the same name, and gives away no folder's name."""
    return digest(os.path.join(os.path.realpath(path.parent), path.name))[:16]


def record_for(job: Job, model: Record, options: Record) -> Record:
    name, place = ("-", None) if job.piped else (job.source.name, place_of(job.source))
    source = {"name": name, "sha256": sha256(job.source), "place": place}
    return {"morphzoo": morphzoo.__version__, "model": model, "options": options, "input": source}


def digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()
