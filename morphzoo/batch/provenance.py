"""The record in each result of what made it, and what that says about doing the work again."""

import hashlib
import itertools
import json
import os
from pathlib import Path
from typing import Any

import morphzoo
from morphzoo.batch.planning import Job
from morphzoo.batch.recognizing import is_result_of
from morphzoo.catalog import EARLIER_DEFAULTS, list_models
from morphzoo.errors import InputError
from morphzoo.pages.records import read_record
from zoo_weights import presets, sha256

Record = dict[str, Any]

UNKNOWN_MAKER = "a release that kept no record"

_INPUT_KEYS = ("name", "sha256", "place")


def model_identity(model: str) -> Record:
    if model in list_models():
        return {"name": model} | ({"weights": presets()[model].weights_id} if model in presets() else {})
    path = Path(model)
    files = sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]
    digests = [sha256(file) for file in files]
    return {"name": path.resolve().name, "sha256": digests[0] if len(files) == 1 else _digest("".join(digests))}


def title_of(model: Record) -> str:
    return str(model["name"]) + (f" (weights {model['weights']})" if "weights" in model else "")


def record_for(job: Job, model: Record, options: Record) -> Record:
    """`place` tells a rescanned page from another box's page of the same name, and gives away no folder's name."""
    place = None if job.piped else _digest(os.path.join(os.path.realpath(job.source.parent), job.source.name))[:16]
    source = {"name": "-" if job.piped else job.source.name, "sha256": sha256(job.source), "place": place}
    return {"morphzoo": morphzoo.__version__, "model": model, "options": options, "input": source}


def is_finished(job: Job, record: Record, model_was_chosen: bool) -> bool:
    """Raises if going on would replace what is not this input's result."""
    models = {_model_key(record), *(() if model_was_chosen else EARLIER_DEFAULTS)}
    verdicts = [_is_current(target, job, record, models) for target in job.targets]  # a list, so that each is looked at
    return all(verdicts)


def other_maker(job: Job, record: Record) -> str | None:
    """What made a finished result, unless that is the model of `record`. Earlier releases did not name the weights."""
    stored = _stored(job.targets[0])
    if stored is None:
        return UNKNOWN_MAKER
    ours, theirs = record["model"].get("weights"), stored["model"].get("weights")
    return None if _model_key(stored) == _model_key(record) and theirs in (None, ours) else title_of(stored["model"])


def _is_current(target: Path, job: Job, wanted: Record, models: set[str]) -> bool:
    if not target.is_file():
        return False
    stored, advice = _stored(target), "choose another output, or pass --overwrite to replace it"
    if stored is None:
        if target.stat().st_mtime_ns >= job.source.stat().st_mtime_ns:
            return True
        if not is_result_of(target, job, wanted["options"]):
            raise InputError(f"{job.source}: {target} exists and is no result of morphzoo's; {advice}")
        return False
    ours, theirs = wanted["input"], stored["input"]
    if ours["sha256"] == theirs["sha256"]:
        return bool(stored["options"] == wanted["options"] and _model_key(stored) in models)
    if ours["place"] and ours["place"] == theirs["place"]:
        return False
    raise InputError(f"{job.source}: {target} is the result of another input, named {theirs['name']!r}; {advice}")


def left_over(job: Job, record: Record) -> list[Path]:
    """Images of an earlier state of this input that had more pages, or just one. They would pass for today's."""
    first, count = job.targets[0], len(job.targets)
    stem = first.stem.removesuffix("-0001") if count > 1 else first.stem
    numbered = (first.with_stem(f"{stem}-{number:04d}") for number in itertools.count(count + 1 if count > 1 else 1))
    candidates = [*([first.with_stem(stem)] if count > 1 else []), *itertools.takewhile(os.path.isfile, numbered)]
    place = record["input"]["place"]
    records = {path: _stored(path) for path in candidates if place and os.path.isfile(path)}
    return [path for path, stored in records.items() if stored and stored["input"]["place"] == place]


def _model_key(record: Record) -> str:
    """A preset is known by its name alone, so that an upgrade with better weights redoes nothing."""
    return str(record["model"].get("sha256") or record["model"]["name"])


def _stored(target: Path) -> Record | None:
    try:
        record = json.loads(read_record(target))
        _model_key(record)
        return {**record, "options": record["options"], "input": {key: record["input"][key] for key in _INPUT_KEYS}}
    except (ValueError, TypeError, KeyError, AttributeError):
        return None


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()
