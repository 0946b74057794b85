"""Runs jobs on this machine, so that reading, inference and writing overlap."""

import contextlib
import itertools
import json
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent import futures
from dataclasses import dataclass, field, replace

from morphzoo.batch import provenance
from morphzoo.batch.planning import Job
from morphzoo.errors import MorphzooError, one_line
from morphzoo.inference import remarks
from morphzoo.inference.binarizer import Binarizer
from morphzoo.inference.trivial import is_bitonal
from morphzoo.pages import Page, read_pages
from morphzoo.pages.formats import detect_format
from morphzoo.pages.writing import write_pages


@dataclass(frozen=True)
class Task:
    """What is to be done to every file. `output` is "mask", "probability" or "whitened"."""

    binarizer: Binarizer
    output: str
    overwrite: bool
    model: provenance.Record
    lossless: bool = False
    model_was_chosen: bool = True  # else it is the default, and results of an earlier default count as finished

    def options(self) -> provenance.Record:
        chosen = self.binarizer.chosen_options() | ({"lossless": True} if self.lossless else {})
        return chosen | ({} if self.output == "mask" else {"output": self.output})


@dataclass(frozen=True)
class Outcome:
    job: Job
    status: str  # "done", "skipped", "failed" or "passed_over"
    pages: int = 0
    seconds: float = 0.0
    error: str | None = None
    remarks: list[tuple[int | None, str]] = field(default_factory=list)  # on a page, or on the whole file
    kept: dict[str, int] = field(default_factory=dict)  # how many pages of a PDF stay as they are, by the reason
    made_by: str | None = None  # of a skipped result, if that is not known to be the task's model


def process(job: Job, task: Task, pages_at_once: int = 1, stop: threading.Event | None = None) -> Outcome:
    """Does one file, unless it is finished. A fault is returned, not raised."""
    began, numbers = time.perf_counter(), []
    kept: dict[str, int] = {}
    noted: list[tuple[int | None, str]] = []

    def work(page: Page) -> Page:
        if stop and stop.is_set():
            raise MorphzooError(f"{job.source}: interrupted")
        result, its_remarks = _result(page, task)
        numbers.append(page.number)
        noted.extend((page.number, remark) for remark in its_remarks)
        return result

    try:
        record = provenance.record_for(job, task.model, task.options())
        if not task.overwrite and provenance.is_finished(job, record, task.model_was_chosen):
            return Outcome(job, "skipped", made_by=provenance.other_maker(job, record))
        if job.targets[0].suffix.lower() == ".pdf" and detect_format(job.source) == "PDF":
            warnings, kept = _replace_scans(job, task, work, pages_at_once, json.dumps(record))
            noted += warnings
        else:
            with _in_order(work, read_pages(job.source, task.binarizer.max_pixels), pages_at_once) as done:
                write_pages(job.targets, done, json.dumps(record))
        noted += [(None, f"{path} is left from an earlier scan") for path in provenance.left_over(job, record)]
    except Exception as error:  # whatever one file does, the rest go on
        message = str(error) if isinstance(error, MorphzooError) else one_line(error)
        named = message if message.startswith(str(job.source)) else f"{job.source}: {message}"
        return Outcome(job, "failed", error=named)
    noted.sort(key=lambda entry: entry[0] or 0)
    return Outcome(job, "done", len(numbers), time.perf_counter() - began, remarks=noted, kept=kept)


def _result(page: Page, task: Task) -> tuple[Page, list[str]]:
    binarizer = task.binarizer
    make = {"mask": binarizer.paper, "probability": binarizer.shades, "whitened": binarizer.whitened}[task.output]
    result = make(page.pixels)
    noted = [page.doubt] if page.doubt else []
    if not binarizer.light_text and remarks.looks_negative(page.pixels):
        noted.append(remarks.negative("pass --light-text"))
    if result.ndim == 3 and all((result[..., channel] == result[..., 0]).all() for channel in (1, 2)):
        result = result[..., 0]  # a grey scan in a PDF is read as RGB
    return replace(page, pixels=result), noted + remarks.on_result(result, tonal=task.output == "whitened")


def _replace_scans(
    job: Job, task: Task, work: Callable[[Page], Page], at_once: int, record: str
) -> tuple[list[tuple[int | None, str]], dict[str, int]]:
    """Returns the warnings, and how many pages were left as they are."""
    from morphzoo.pages.pdf.replacing import ScanReplacer

    keeps_bitonal, keeps_jpeg = not task.binarizer.light_text, task.output == "whitened" and not task.lossless
    with (
        ScanReplacer(job.source, task.binarizer.max_pixels, keeps_bitonal, keeps_jpeg) as replacer,
        _in_order(work, replacer.scans(), at_once) as done,
    ):
        replacer.write(job.targets[0], map(_smallest_form, done), record)
    return replacer.warnings, dict(+replacer.kept)


def _smallest_form(page: Page) -> Page:
    return replace(page, pixels=page.pixels > 0) if page.pixels.ndim == 2 and is_bitonal(page.pixels) else page


@contextlib.contextmanager
def _in_order(work: Callable[[Page], Page], pages: Generator[Page], at_once: int) -> Iterator[Iterator[Page]]:
    """`work` on each page. One thread reads ahead and others work, while the caller writes."""

    def work_on(reading: futures.Future[Page | None]) -> Page | None:
        page = reading.result()
        return page and work(page)

    def results() -> Iterator[Page]:
        begun = (workers.submit(work_on, reader.submit(next, pages, None)) for _ in itertools.count())
        coming = deque(itertools.islice(begun, at_once + 1))
        while (result := coming.popleft().result()) is not None:
            coming.append(next(begun))
            yield result

    with (
        contextlib.closing(pages),
        futures.ThreadPoolExecutor(1) as reader,
        futures.ThreadPoolExecutor(at_once) as workers,
    ):
        yield results()


def run_here(jobs: Sequence[Job], task: Task, at_once: int) -> Generator[Outcome]:
    """Keeps `at_once` files in hand, or as many pages of fewer files, and yields each outcome as it comes."""
    waiting, stop = iter(jobs), threading.Event()
    pages_at_once = -(-at_once // max(len(jobs), 1))
    running: set[futures.Future[Outcome]] = set()
    pool = futures.ThreadPoolExecutor(at_once)
    try:
        while True:
            for job in itertools.islice(waiting, at_once - len(running)):
                running.add(pool.submit(process, job, task, pages_at_once, stop))
            if not running:
                return
            finished, running = futures.wait(running, return_when=futures.FIRST_COMPLETED)
            yield from (future.result() for future in finished)
    finally:
        stop.set()
        pool.shutdown(wait=False)  # after Ctrl-C, a huge page is not waited for
