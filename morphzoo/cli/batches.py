"""Runs a batch for `morphzoo binarize`, with its progress bar and its summary."""

import contextlib
import itertools
import logging
import os
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

import click
from tqdm import tqdm

from morphzoo.batch.books import Book, is_book
from morphzoo.batch.cluster import run_on_cluster
from morphzoo.batch.findings import BLACK, BLANK
from morphzoo.batch.planning import Job, check_format_fits, listed_in, plan
from morphzoo.batch.provenance import model_identity, title_of
from morphzoo.batch.running import run_here
from morphzoo.batch.summary import Summary
from morphzoo.batch.tasks import Outcome, Task
from morphzoo.cli.shared import prepare_for, progress, refuse_to_overwrite
from morphzoo.cli.streams import Pipes, say
from morphzoo.errors import InputError
from morphzoo.inference.binarizer import Binarizer
from morphzoo.machine import native_logs_hidden, share_one_heap, usable_cores
from morphzoo.pages.atomic import remove_drafts


@dataclass(frozen=True)
class Request:
    """The options that say which files to work on, and where."""

    inputs: tuple[str, ...]
    output: str
    suffix: str | None
    only: Path | None
    report: Path | None
    at_once: int | None
    scheduler: str | None


def run_batch(request: Request, binarizer: Binarizer, **settings: Any) -> bool:
    """Returns whether it was a success. `settings` are the other fields of a `Task`."""
    summary = Summary(request.report)
    logging.getLogger().addHandler(logging.NullHandler())
    with native_logs_hidden(), warnings.catch_warnings(action="ignore"), Pipes(request.inputs, request.output) as pipes:
        book = Book.of(pipes.inputs, pipes.output) if is_book(pipes.inputs, pipes.output) else None
        jobs = _jobs(request, pipes, book, allow_jpeg=settings["output"] == "whitened")
        share_one_heap()
        prepare_for([binarizer.model])
        binarizer.method()  # a bad model is one error, not one for each file
        task = Task(binarizer, model=model_identity(binarizer.model), **settings)
        targets = [target for job in jobs for target in job.targets]
        try:
            if book:
                outcomes = book.make(task, lambda parts, their_task: _outcomes(parts, their_task, request), _progress)
            else:
                outcomes = _outcomes(jobs, task, request)
            for outcome in outcomes:
                summary.add(pipes.deliver(outcome))
        except KeyboardInterrupt:
            remove_drafts(targets)
            pipes.close()
            _abort()
        remove_drafts(targets)
        _print_summary(summary, task, request, pipes)
    return summary.is_success()


def _jobs(request: Request, pipes: Pipes, book: Book | None, allow_jpeg: bool) -> list[Job]:
    if book:
        check_format_fits(book.target, request.suffix)
        if request.only:
            raise InputError(f"{book.target}: would lack the other pages, so --only needs a folder as the output")
    jobs = book.jobs if book else plan(pipes.inputs, pipes.output, request.suffix, allow_jpeg)
    jobs = [replace(job, piped=pipes.reads) for job in (listed_in(request.only, jobs) if request.only else jobs)]
    if request.scheduler and (pipes.reads or pipes.writes):
        raise InputError("A cluster works on files, so --scheduler does not go with -")
    if pipes.writes and len(jobs[0].targets) > 1:
        raise InputError(f"Standard output cannot take {len(jobs[0].targets)} images; use --format tif or pdf")
    if request.report:
        refuse_to_overwrite(request.report, (path for job in jobs for path in (job.source, *job.targets)))
    return jobs


def _progress(items: Iterable[Any], total: int) -> Iterable[Any]:
    return progress(items, total, "file")


def _outcomes(jobs: list[Job], task: Task, request: Request) -> Iterator[Outcome]:
    settled = [
        Outcome(job, "passed_over" if job.passed_over else "failed", error=job.problem) for job in jobs if job.problem
    ]
    pending = [job for job in jobs if not job.problem]
    if request.scheduler:
        running = run_on_cluster(pending, task, request.scheduler, lambda line: tqdm.write(line, sys.stderr))
    else:
        running = run_here(pending, task, request.at_once or max(usable_cores() // 2, 2))
    with contextlib.closing(running):
        yield from _progress(itertools.chain(settled, running), len(jobs))


def _print_summary(summary: Summary, task: Task, request: Request, pipes: Pipes) -> None:
    if summary.counts.total() > 1 or summary.counts["skipped"] or summary.counts["other_settings"]:
        say(summary.totals())
    for line in summary.notes():
        say(f"Note: {line}", err=pipes.writes)
    for line in [*summary.mixed_models(title_of(task.model)), *summary.warnings()]:
        # A blank or black page may be just right, so it is part of the summary and no complaint.
        is_note = line.endswith((BLANK, BLACK))
        say(f"{'Note' if is_note else 'Warning'}: {line}", err=pipes.writes or not is_note)
    if count := summary.doubtful:
        say(f"{count} page{' needs' if count == 1 else 's need'} a look{_how_to_review(request, pipes)}", pipes.writes)
    for line in sorted(summary.errors):
        say(f"Error: {line}", err=True)


def _how_to_review(request: Request, pipes: Pipes) -> str:
    if pipes.reads or pipes.writes:
        return ""
    first, *others = (os.path.join(".", name) if name.startswith("-") else name for name in request.inputs)
    output = os.path.join(".", request.output) if request.output.startswith("-") else request.output
    more = [part for name in others for part in ("--scans", name)]
    return f": {shlex.join(['morphzoo', 'review', first, output, *more, '-o', 'review.html'])}"


def _abort() -> NoReturn:
    """A normal exit would wait for the threads, which may be deep in a decoder or a network."""
    click.echo("\nAborted! Repeat the command to resume.", err=True)
    os._exit(1)
