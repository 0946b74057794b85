"""morphzoo binarize"""

import contextlib
import ctypes
import itertools
import logging
import os
import platform
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click
from click.core import ParameterSource

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.cli.shared import PATH, POSITIVE, binarizer_options, prepare_for, refuse_to_overwrite
from morphzoo.cli.streams import Pipes, own_stderr
from morphzoo.errors import InputError

if TYPE_CHECKING:
    from morphzoo.batch.planning import Job
    from morphzoo.batch.running import Task
    from morphzoo.batch.summary import Summary

_PATH_OR_DASH = click.Path(readable=False, allow_dash=True)


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=_PATH_OR_DASH, metavar="INPUT...")
@click.option(
    "-o", "--output", required=True, type=_PATH_OR_DASH, help="A folder, or for one input a .png, .tif or .pdf file."
)
@click.option("-m", "--model", default=DEFAULT_MODEL, help="A name from `morphzoo list`, a .keras file, or an export.")
@click.option(
    "--format",
    "kind",
    help="Write png, tif or pdf, or with --whiten also jpg.  [default: png, but PDF and multi-page TIFF stay so]",
)
@click.option("--whiten", is_flag=True, help="Make the paper white, and keep the colours of ink and pictures.")
@click.option("--lossless", is_flag=True, help="With --whiten: store a PDF's JPEG scans without further loss.")
@click.option("--probability", is_flag=True, help="Write the probability of ink as a grey image.")
@binarizer_options
@click.option("--max-megapixels", default=500.0, help="Refuse any page that is larger than this.")
@click.option("--overwrite", is_flag=True, help="Redo finished pages, and replace results of other inputs.")
@click.option("--report", type=PATH, help="Add a line of JSON for each input to this file.")
@click.option(
    "--jobs", "at_once", type=POSITIVE, help="How many pages to work on at once.  [default: half the cores, at least 2]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address.")
def binarize(
    inputs: tuple[str, ...],
    output: str,
    kind: str | None,
    whiten: bool,
    lossless: bool,
    probability: bool,
    overwrite: bool,
    report: Path | None,
    at_once: int | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Binarize files and folders of scans.

    A dash (-) stands for standard input or output. Repeat the command to resume it.
    """
    from morphzoo.batch.planning import plan
    from morphzoo.batch.provenance import model_identity, title_of
    from morphzoo.batch.running import Task
    from morphzoo.batch.summary import Summary
    from morphzoo.inference.binarizer import Binarizer
    from morphzoo.inference.remarks import BLACK, BLANK
    from morphzoo.pages.atomic import remove_drafts

    if whiten and probability:
        raise click.UsageError("Choose one of --whiten and --probability")
    binarizer, summary = Binarizer(**options), Summary(report)
    logging.getLogger().addHandler(logging.NullHandler())
    with own_stderr(), warnings.catch_warnings(action="ignore"), Pipes(inputs, output) as pipes:
        jobs = plan(pipes.inputs, pipes.output, kind and f".{kind.lower().lstrip('.')}", allow_jpeg=whiten)
        jobs = [replace(job, piped=pipes.reads) for job in jobs]
        if scheduler and (pipes.reads or pipes.writes):
            raise InputError("A cluster works on files, so --scheduler does not go with -")
        if pipes.writes and len(jobs[0].targets) > 1:
            raise InputError(f"Standard output cannot take {len(jobs[0].targets)} images; use --format tif or pdf")
        if report:
            refuse_to_overwrite(report, (path for job in jobs for path in (job.source, *job.targets)))
        _share_one_heap()
        prepare_for([binarizer.model])
        binarizer.method()  # a bad model is one error, not one for each file
        wanted = "whitened" if whiten else "probability" if probability else "mask"
        was_chosen = click.get_current_context().get_parameter_source("model") != ParameterSource.DEFAULT
        task = Task(binarizer, wanted, overwrite, model_identity(binarizer.model), lossless and whiten, was_chosen)
        try:
            _run(jobs, task, at_once, scheduler, pipes, summary)
        except KeyboardInterrupt:
            remove_drafts(target for job in jobs for target in job.targets)
            pipes.close()
            _abort()
        remove_drafts(target for job in jobs for target in job.targets)
        if len(jobs) > 1 or summary.counts["skipped"]:
            click.echo(summary.totals())
        for line in summary.notes():
            click.echo(f"Note: {line}", err=pipes.writes)
        for line in [*summary.mixed_models(title_of(task.model)), *summary.warnings()]:
            # A blank or black page may be just right, so it is part of the summary and no complaint.
            is_note = line.endswith((BLANK, BLACK))
            click.echo(f"{'Note' if is_note else 'Warning'}: {line}", err=pipes.writes or not is_note)
        for line in sorted(summary.errors):
            click.echo(f"Error: {line}", err=True)
    if summary.errors:
        raise SystemExit(1)


def _run(
    jobs: list["Job"], task: "Task", at_once: int | None, scheduler: str | None, pipes: Pipes, summary: "Summary"
) -> None:
    from tqdm import tqdm

    from morphzoo.batch.cluster import run_on_cluster
    from morphzoo.batch.running import Outcome, run_here
    from morphzoo.machine import usable_cores

    settled = [
        Outcome(job, "passed_over" if job.passed_over else "failed", error=job.problem) for job in jobs if job.problem
    ]
    pending = [job for job in jobs if not job.problem]
    if scheduler:
        running = run_on_cluster(pending, task, scheduler, lambda line: tqdm.write(line, sys.stderr))
    else:
        running = run_here(pending, task, at_once or max(usable_cores() // 2, 2))
    with contextlib.closing(running):
        outcomes = itertools.chain(settled, running)
        for outcome in tqdm(outcomes, total=len(jobs), unit="file", disable=None if len(jobs) > 1 else True):
            summary.add(pipes.deliver(outcome))


def _abort() -> NoReturn:
    """A normal exit would wait for the threads, which may be deep in a decoder or a network."""
    click.echo("\nAborted! Repeat the command to resume.", err=True)
    os._exit(1)


def _share_one_heap() -> None:
    """glibc gives each thread a heap, and the holes in them add up over a long batch of pages of many sizes."""
    if platform.libc_ver()[0] == "glibc":
        m_arena_max = -8  # from malloc.h
        ctypes.CDLL(None).mallopt(m_arena_max, 1)
