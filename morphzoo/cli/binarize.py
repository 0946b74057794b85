"""morphzoo binarize"""

import contextlib
import ctypes
import itertools
import json
import platform
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.cli.shared import PATH, POSITIVE, binarizer_options, prepare_for, refuse_to_overwrite

if TYPE_CHECKING:
    from morphzoo.batch.running import Outcome


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
@click.option(
    "-o", "--output", required=True, type=PATH, help="A .png, .tif or .pdf file for one input; else a folder."
)
@click.option("-m", "--model", default=DEFAULT_MODEL, help="A name from `morphzoo list`, or a .keras or .tflite file.")
@click.option("--format", "kind", help="png, tif or pdf.  [default: png; PDF and multi-page TIFF keep their format]")
@click.option("--probability", is_flag=True, help="Write the probability of ink, in grey, instead.")
@binarizer_options
@click.option("--max-megapixels", default=500.0, help="Refuse a larger page.")
@click.option("--overwrite", is_flag=True, help="Do finished pages again instead of skipping them.")
@click.option("--report", type=PATH, help="Add a line of JSON for each input to this file.")
@click.option("--jobs", "at_once", type=POSITIVE, help="Files in hand at once.  [default: half the cores, at least 2]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
def binarize(
    inputs: tuple[Path, ...],
    output: Path,
    kind: str | None,
    probability: bool,
    overwrite: bool,
    report: Path | None,
    at_once: int | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Binarize files and folders of scans."""
    from tqdm import tqdm

    from morphzoo.batch.cluster import run_on_cluster
    from morphzoo.batch.planning import plan
    from morphzoo.batch.running import Outcome, run_here
    from morphzoo.inference.binarizer import Binarizer
    from morphzoo.machine import usable_cores
    from morphzoo.pages.atomic import naming_write_faults, remove_drafts

    binarizer = Binarizer(**options)
    jobs = plan(inputs, output, kind and f".{kind.lower().lstrip('.')}")
    if report:
        refuse_to_overwrite(report, (path for job in jobs for path in (job.source, *job.targets)))
    settled, pending = [], []
    for job in jobs:
        if job.problem:
            settled.append(Outcome(job, "failed", error=job.problem))
        elif not overwrite and all(target.is_file() for target in job.targets):
            settled.append(Outcome(job, "skipped"))
        else:
            pending.append(job)
    _share_one_heap()
    prepare_for([binarizer.model])
    binarizer.method()  # a bad model is one error, not one for each file
    if scheduler:
        running = run_on_cluster(pending, binarizer, probability, scheduler)
    else:
        running = run_here(pending, binarizer, probability, at_once or max(usable_cores() // 2, 2))

    counts: Counter[str] = Counter()
    errors = []
    with contextlib.closing(running):
        outcomes = itertools.chain(settled, running)
        for outcome in tqdm(outcomes, total=len(jobs), unit="file", disable=None if len(jobs) > 1 else True):
            counts[outcome.status] += 1
            errors += [outcome.error] if outcome.error else []
            if report:
                with naming_write_faults(report):
                    _add_line(report, outcome)
    remove_drafts(target for job in jobs for target in job.targets)
    if len(jobs) > 1 or counts["skipped"]:
        hint = " (--overwrite does them again)" if counts["skipped"] else ""
        click.echo(f"{counts['done']} done, {counts['skipped']} skipped as finished{hint}, {counts['failed']} failed")
    for error in sorted(errors):
        click.echo(f"Error: {error}", err=True)
    if errors:
        raise SystemExit(1)


def _share_one_heap() -> None:
    """glibc gives each thread a heap, and the holes in them add up over a long batch of pages of many sizes."""
    if platform.libc_ver()[0] == "glibc":
        m_arena_max = -8  # from malloc.h
        ctypes.CDLL(None).mallopt(m_arena_max, 1)


def _add_line(report: Path, outcome: "Outcome") -> None:
    line = {
        "input": str(outcome.job.source),
        "outputs": [] if outcome.error else [str(target) for target in outcome.job.targets],
        "status": outcome.status,
        "pages": outcome.pages,
        "seconds": round(outcome.seconds, 3),
        "error": outcome.error,
    }
    report.parent.mkdir(parents=True, exist_ok=True)
    with report.open("a", encoding="utf-8") as file:
        file.write(json.dumps(line) + "\n")
