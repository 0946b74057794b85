"""Decides where each input's result goes."""

import contextlib
import json
import os
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from morphzoo.errors import InputError
from morphzoo.pages.finding import is_page, list_files
from morphzoo.pages.formats import PAGE_SUFFIXES, detect_format, unread_format
from morphzoo.pages.reading import count_pages
from morphzoo.pages.writing import DOCUMENT_WRITERS, JPEG_SUFFIXES, check_output_suffix
from morphzoo.text import read_text


@dataclass(frozen=True)
class Job:
    """One input file, with one output, or one image for each page.

    With a `problem`, it is only to be reported: as a failure, unless it is an image that is `passed_over`.
    """

    source: Path
    targets: tuple[Path, ...] = ()
    problem: str | None = None
    passed_over: bool = False
    piped: bool = False  # from standard input, so that its path means nothing


@dataclass(frozen=True)
class _Input:
    path: Path
    place: Path  # below the output folder, still with the input's own ending
    suffix: str
    pages: int

    def targets(self, base: Path) -> tuple[Path, ...]:
        if self.pages == 1 or self.suffix.lower() in DOCUMENT_WRITERS:
            return (base.with_name(base.name + self.suffix),)
        return tuple(base.with_name(f"{base.name}-{number:04d}{self.suffix}") for number in range(1, self.pages + 1))


def plan(inputs: Sequence[Path], output: Path, suffix: str | None = None, allow_jpeg: bool = False) -> list[Job]:
    """`output` is a file if it has an image's ending, and else a folder that mirrors the inputs."""
    to_file = output.suffix.lower() in PAGE_SUFFIXES and not output.is_dir()
    if to_file:
        check_output_suffix(output.suffix, allow_jpeg)
        if len(inputs) > 1 or inputs[0].is_dir():
            raise InputError(f"{output}: a folder or several files go into a folder, or into one .pdf or .tif file")
        check_format_fits(output, suffix)
        suffix = output.suffix
    elif output.exists() and not output.is_dir():
        raise InputError(f"{output}: is a file, but not one of png, tif, pdf or jpg")
    if suffix:
        check_output_suffix(suffix, allow_jpeg)

    places, left_out = input_files(inputs, output)
    readable, jobs = [], {}
    for path, place in places.items():
        try:
            readable.append(_inspect(path, place, suffix))
        except InputError as error:
            jobs[path] = Job(path, problem=str(error))
    targets = (
        [each.targets(output.with_suffix("")) for each in readable] if to_file else _distinct_targets(readable, output)
    )
    protected = {_identity(path) for path in places} - {None}
    for each, its_targets in zip(readable, targets, strict=True):
        clash = next((target for target in its_targets if _identity(target) in protected), None)
        problem = f"{each.path}: its result would overwrite the input {clash}; choose another output"
        jobs[each.path] = Job(each.path, problem=problem) if clash else Job(each.path, its_targets)
    return [jobs[path] for path in places] + left_out


def listed_in(listing: Path, jobs: list[Job]) -> list[Job]:
    """The jobs whose inputs `listing` names. A name that is no plain line is quoted as in JSON."""
    wanted = {}
    for number, line in enumerate(re.split(r"\r\n?|\n", read_text(listing)), start=1):
        with contextlib.suppress(ValueError):
            line = json.loads(line) if line.startswith('"') else line.strip()
        if sys.getfilesystemencoding() == "ascii":  # Python then holds a name's other letters as bytes
            line = os.fsdecode(line.encode(errors="surrogateescape"))
        if line.strip():
            wanted[_path_key(line)] = f"{listing}: line {number} names {line}, which is not among the inputs"
    known = {_path_key(job.source) for job in jobs}
    if problem := next((problem for key, problem in wanted.items() if key not in known), None):
        raise InputError(problem)
    if not wanted:
        raise InputError(f"{listing}: the list is empty")
    return [job for job in jobs if _path_key(job.source) in wanted]


def _path_key(path: str | Path) -> str:
    return unicodedata.normalize("NFC", os.path.realpath(path))


def check_format_fits(output: Path, suffix: str | None) -> None:
    if suffix and _kind(suffix) != _kind(output.suffix):
        raise InputError(f"{output}: its ending contradicts --format {suffix[1:]}")


def _kind(suffix: str) -> str:
    return ".jpg" if suffix.lower() in JPEG_SUFFIXES else suffix.lower()[:4]


def input_files(inputs: Sequence[Path], output: Path) -> tuple[dict[Path, Path], list[Job]]:
    """Each input file, once, with its place in the output; and what the folders hold that cannot be done.

    Of several folders, each keeps its own name.
    """
    left_out: list[Job] = []
    several_folders = len({path.resolve() for path in inputs if path.is_dir()}) > 1
    places: dict[str, tuple[Path, Path]] = {}
    for given in inputs:
        if not given.is_dir():
            places.setdefault(os.path.abspath(given), (given, Path(given.name)))
            continue
        if given.resolve() == output.resolve():
            raise InputError(
                f"{output}: the output folder must not be an input folder, where results could replace scans"
            )
        files, others = _sorted_out(given, output)
        left_out += others
        if not files and all(job.passed_over for job in others):
            raise InputError(
                "; ".join([f"{given}: the folder holds no pages", *(str(job.problem) for job in others[:3])])
            )
        top = Path(given.resolve().name if several_folders else "")
        for path in files:
            places.setdefault(os.path.abspath(path), (path, top / path.relative_to(given)))
    return dict(places.values()), left_out


def _sorted_out(folder: Path, output: Path) -> tuple[list[Path], list[Job]]:
    pages, others = [], []
    unlisted: dict[Path, str] = {}
    for path in list_files(folder, lambda _: True, output, unlisted):
        if is_page(path):
            pages.append(path)
            continue
        with contextlib.suppress(InputError):  # a sidecar need not be readable
            if kind := unread_format(path):
                others.append(
                    Job(path, problem=f"{path}: passed over, as {kind} images are not read", passed_over=True)
                )
    return pages, others + [Job(path, problem=problem) for path, problem in unlisted.items()]


def _inspect(path: Path, place: Path, suffix: str | None) -> _Input:
    pages = count_pages(path)
    if suffix is None:
        suffix = ".pdf" if detect_format(path) == "PDF" else ".tif" if pages > 1 else ".png"
    return _Input(path, place, suffix, pages)


def _distinct_targets(inputs: list[_Input], output: Path) -> list[tuple[Path, ...]]:
    """Inputs that would share an output keep their own ending in its name, and if need be get a number."""

    def keys(targets: tuple[Path, ...]) -> list[str]:
        # Some file systems ignore case and the form of accents.
        return [unicodedata.normalize("NFC", str(target)).casefold() for target in targets]

    wished = [each.targets(output / each.place.with_suffix("")) for each in inputs]
    claims = Counter(key for targets in wished for key in keys(targets))
    taken = set(claims)
    for index in sorted(range(len(inputs)), key=lambda index: os.path.abspath(inputs[index].path)):
        if all(claims[key] == 1 for key in keys(wished[index])):
            continue
        each, number = inputs[index], 1
        wished[index] = each.targets(output / each.place)
        while taken.intersection(keys(wished[index])):
            number += 1
            wished[index] = each.targets(output / f"{each.place}~{number}")
        taken.update(keys(wished[index]))
    return wished


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every link to a file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
