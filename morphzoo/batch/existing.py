"""Decides what becomes of a file that lies where a result is to go.

It is replaced only if morphzoo made it from this input's path with these settings, nobody has changed it since, and
the input has changed.
"""

import itertools
import os
from collections import deque
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from morphzoo.batch.planning import Job
from morphzoo.batch.provenance import model_key
from morphzoo.catalog import EARLIER_DEFAULTS
from morphzoo.errors import InputError
from morphzoo.pages.formats import detect_format
from morphzoo.pages.reading import count_pages, read_pages
from morphzoo.pages.records import Record, is_unchanged, read_record


class Verdict(Enum):
    MISSING = auto()
    OUTDATED = auto()
    FINISHED = auto()
    OTHER_SETTINGS = auto()
    UNRECORDED = auto()  # only its pixels can tell


@dataclass(frozen=True)
class Existing:
    verdict: Verdict
    state: tuple[int, ...] | None  # of the file when it was judged
    record: Record | None = None


def state_of(path: Path) -> tuple[int, ...] | None:
    """Changes whenever the file does."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def in_the_way(source: Path, target: Path, cause: str) -> InputError:
    return InputError(f"{source}: {target} {cause}; choose another output, or pass --overwrite to replace it")


def judge(target: Path, source: Path, wanted: Record, model_was_chosen: bool) -> Existing:
    """Raises for a file that is neither the result of this input nor one that may be replaced."""
    if not os.path.lexists(target):
        return Existing(Verdict.MISSING, None)
    state, stored = state_of(target), read_record(target)
    if stored is None:
        return Existing(Verdict.UNRECORDED, state)
    models = {model_key(wanted["model"]), *(() if model_was_chosen else EARLIER_DEFAULTS)}
    has_settings = stored["options"] == wanted["options"] and model_key(stored["model"]) in models
    ours, theirs = wanted["input"], stored["input"]
    if ours["sha256"] == theirs["sha256"]:
        if not is_unchanged(target, stored) and not _is_whole(target):
            raise in_the_way(source, target, "is damaged or cut off")
        return Existing(Verdict.FINISHED if has_settings else Verdict.OTHER_SETTINGS, state, stored)
    if not ours["place"] or ours["place"] != theirs["place"]:
        raise in_the_way(source, target, f"is the result of another input, named {theirs['name']!r}")
    earlier = "is the result of an earlier state of this input"
    if not has_settings:
        raise in_the_way(source, target, f"{earlier}, made with another model or other options")
    if not is_unchanged(target, stored):
        edited = "has been edited since" if "content" in stored else "its release did not record whether it is edited"
        raise in_the_way(source, target, f"{earlier}, and {edited}")
    return Existing(Verdict.OUTDATED, state, stored)


def _is_whole(path: Path) -> bool:
    try:
        if detect_format(path) == "PDF":
            count_pages(path)  # drawing each page would take too long, and this finds a missing end
        else:
            deque(read_pages(path, 1 << 62), maxlen=0)
    except InputError:
        return False
    return True


def left_over(job: Job, record: Record) -> list[Path]:
    """Images of an earlier state of this input that had more pages, or just one. They would pass for today's."""
    first, count = job.targets[0], len(job.targets)
    stem = first.stem.removesuffix("-0001") if count > 1 else first.stem
    numbered = (first.with_stem(f"{stem}-{number:04d}") for number in itertools.count(count + 1 if count > 1 else 1))
    candidates = [*([first.with_stem(stem)] if count > 1 else []), *itertools.takewhile(os.path.isfile, numbered)]
    place = record["input"]["place"]
    records = {path: read_record(path) for path in candidates if place and os.path.isfile(path)}
    return [path for path, stored in records.items() if stored and stored["input"]["place"] == place]
