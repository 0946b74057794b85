"""Joins the pages of many inputs in one PDF or TIFF.

Each input is first cleaned into a hidden folder beside that file, so that a run which is stopped can go on from there.
"""

import contextlib
import json
import os
import re
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import morphzoo
from morphzoo.batch.existing import Existing, Verdict, in_the_way, judge
from morphzoo.batch.findings import Findings, findings_of
from morphzoo.batch.planning import Job, input_files
from morphzoo.batch.processing import as_mixed, left_alone, publish_unless_taken, smallest_form
from morphzoo.batch.provenance import digest, place_of
from morphzoo.batch.tasks import Outcome, Task
from morphzoo.errors import InputError, one_line
from morphzoo.pages import Page, read_pages
from morphzoo.pages.atomic import draft_for
from morphzoo.pages.records import Record, read_record
from morphzoo.pages.writing import DOCUMENT_WRITERS, write_file
from zoo_weights import sha256

Run = Callable[[list[Job], Task], Iterable[Outcome]]
Progress = Callable[[Any, int], Any]


def is_book(inputs: Sequence[Path], output: Path) -> bool:
    is_document = output.suffix.lower() in DOCUMENT_WRITERS and not output.is_dir()
    return is_document and (len(inputs) > 1 or inputs[0].is_dir())


def natural_order(path: Path) -> list[Any]:
    """Sorts 2 before 10, and a page before its insertion, as in 2.png and 2a.png."""
    names = Path(os.path.abspath(path)).with_suffix("").parts
    runs = [re.split(r"(\d+)", name.casefold()) for name in names]
    return [[[int(run) if index % 2 else run for index, run in enumerate(each)] for each in runs], str(path)]


@dataclass(frozen=True)
class Book:
    """`jobs` are in the order of the pages, and all have the book as their target."""

    target: Path
    inputs: Sequence[Path]
    jobs: list[Job]

    @classmethod
    def of(cls, inputs: Sequence[Path], target: Path) -> "Book":
        places, left_out = input_files(inputs, target)
        own = [path for path in places if target.exists() and path.exists() and path.samefile(target)]
        if own and "files" not in (read_record(target) or {"input": {}})["input"]:
            raise InputError(f"{target}: is an input, and is never written over")
        sources = sorted(set(places) - set(own), key=natural_order)
        if not sources and not left_out:
            raise InputError(f"{inputs[0]}: the folder holds no pages")
        # An image that cannot be read would be a page missing from the book.
        return cls(target, inputs, [*(Job(path, (target,)) for path in sources), *(_failing(job) for job in left_out)])

    def make(self, task: Task, run: Run, progress: Progress) -> Iterator[Outcome]:
        """One outcome for the book, after one for each input that failed."""
        began, whole = time.perf_counter(), Job(self.inputs[0], (self.target,))
        try:
            record = self._record(task, map(_hash_of, progress(self.jobs, len(self.jobs))))
            seen = self._judged(task, record)
            if seen.verdict in (Verdict.FINISHED, Verdict.OTHER_SETTINGS):
                yield left_alone(whole, task, [seen], findings_of(whole, {self.target: seen.record}))
                return
            parts = self._parts(task)
            failed = [each for each in run(parts, replace(task, overwrite=False)) if each.error]
            if failed:
                yield from failed
                raise InputError(f"{self.target}: is not written, since it would lack the pages that failed")
            findings = self._join(parts, task, seen, progress)
        except (InputError, OSError) as error:
            yield Outcome(whole, "failed", error=str(error) if isinstance(error, InputError) else one_line(error))
            return
        shutil.rmtree(self._folder, ignore_errors=True)
        seconds = time.perf_counter() - began
        yield Outcome(whole, "done", len(findings.pages), seconds, None, findings.remarks(), findings.doubts())

    @property
    def _folder(self) -> Path:
        return self.target.with_name(f".morphzoo-{digest(self.target.name)[:16]}.pages")

    def _parts(self, task: Task) -> list[Job]:
        settings = json.dumps([task.model, task.options()])
        names = (digest(place_of(job.source) + settings)[:32] for job in self.jobs)
        return [
            replace(job, targets=(self._folder / f"{name}.tif",)) for job, name in zip(self.jobs, names, strict=True)
        ]

    def _record(self, task: Task, hashes: Iterable[str]) -> Record:
        given = sorted({place_of(path.resolve() if path.is_dir() else path) for path in self.inputs})
        source = {"name": self.inputs[0].resolve().name, "sha256": digest("".join(hashes)), "files": len(self.jobs)}
        source["place"] = digest("".join(given))[:16]
        return {"morphzoo": morphzoo.__version__, "model": task.model, "options": task.options(), "input": source}

    def _judged(self, task: Task, record: Record) -> Existing:
        if task.overwrite:
            return Existing(Verdict.MISSING, None)
        seen = judge(self.target, self.inputs[0], record, task.model_was_chosen)
        if seen.verdict is Verdict.UNRECORDED:
            raise in_the_way(self.inputs[0], self.target, "exists and has no record of these inputs")
        return seen

    def _join(self, parts: list[Job], task: Task, seen: Existing, progress: Progress) -> Findings:
        findings, hashes = Findings(), []

        def pages() -> Iterator[Page]:
            for part in progress(parts, len(parts)):
                record = read_record(part.targets[0]) or {}
                hashes.append(record["input"]["sha256"])
                findings.append(findings_of(part, {part.targets[0]: record}), part.source.name)
                for page in read_pages(part.targets[0], task.binarizer.max_pixels):
                    yield as_mixed(page, task) if task.output == "mixed" else smallest_form(page)

        with draft_for(self.target) as draft:
            write_file(draft, self.target.suffix, pages(), lambda: self._record(task, hashes) | findings.to_record())
            publish_unless_taken(draft, self.target, seen, self.inputs[0], task, self._record(task, hashes))
        return findings


def _failing(job: Job) -> Job:
    return replace(job, passed_over=False)


def _hash_of(job: Job) -> str:
    with contextlib.suppress(OSError):  # its own job will say what is wrong with it
        return sha256(job.source) if job.source.is_file() else ""
    return ""
