"""Runs jobs on this machine, several at once."""

import itertools
import threading
from collections.abc import Generator, Sequence
from concurrent import futures

from morphzoo.batch.planning import Job
from morphzoo.batch.processing import process
from morphzoo.batch.tasks import Outcome, Task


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
