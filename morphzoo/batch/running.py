"""Runs jobs on this machine, so that reading, inference and writing overlap."""

import contextlib
import itertools
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent import futures
from dataclasses import dataclass
from typing import TypeVar

from morphzoo.batch.planning import Job
from morphzoo.errors import MorphzooError, one_line
from morphzoo.inference.binarizer import Binarizer
from morphzoo.pages import Page, read_pages
from morphzoo.pages.writing import write_pages

Item = TypeVar("Item")


@dataclass(frozen=True)
class Outcome:
    job: Job
    status: str  # "done", "skipped" or "failed"
    pages: int = 0
    seconds: float = 0.0
    error: str | None = None


def process(job: Job, binarizer: Binarizer, shades: bool, stop: threading.Event | None = None) -> Outcome:
    """Binarizes one file; with `shades`, writes the probability instead. A fault is returned, not raised."""
    began, count = time.perf_counter(), 0

    def results(pages: Iterable[Page]) -> Generator[Page]:
        nonlocal count
        for page in pages:
            if stop and stop.is_set():
                raise MorphzooError(f"{job.source}: interrupted")
            yield Page(binarizer.shades(page.pixels) if shades else binarizer.paper(page.pixels), page.dpi)
            count += 1

    try:
        with _one_ahead(read_pages(job.source, binarizer.max_pixels)) as pages, _one_ahead(results(pages)) as done:
            write_pages(job.targets, done)
    except Exception as error:  # whatever one file does, the rest go on
        message = str(error) if isinstance(error, MorphzooError) else one_line(error)
        named = message if message.startswith(str(job.source)) else f"{job.source}: {message}"
        return Outcome(job, "failed", error=named)
    return Outcome(job, "done", count, time.perf_counter() - began)


@contextlib.contextmanager
def _one_ahead(items: Generator[Item]) -> Iterator[Iterator[Item]]:
    """Makes the next item in another thread while the caller works on this one."""

    def ahead(worker: futures.Executor) -> Iterator[Item]:
        coming = worker.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = worker.submit(next, items, None)
            yield item

    with contextlib.closing(items), futures.ThreadPoolExecutor(1) as worker:
        yield ahead(worker)


def run_here(jobs: Iterable[Job], binarizer: Binarizer, shades: bool, at_once: int) -> Generator[Outcome]:
    """Keeps `at_once` files in hand, and yields each outcome as it comes."""
    waiting, stop = iter(jobs), threading.Event()
    running: set[futures.Future[Outcome]] = set()
    with futures.ThreadPoolExecutor(at_once) as pool:
        try:
            while True:
                for job in itertools.islice(waiting, at_once - len(running)):
                    running.add(pool.submit(process, job, binarizer, shades, stop))
                if not running:
                    return
                finished, running = futures.wait(running, return_when=futures.FIRST_COMPLETED)
                yield from (future.result() for future in finished)
        finally:
            stop.set()
