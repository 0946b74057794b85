"""Runs jobs on a Dask cluster whose workers see the same files under the same paths."""

import contextlib
import itertools
import logging
import os
import queue
from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from typing import Any

from morphzoo.batch.planning import Job
from morphzoo.batch.processing import process
from morphzoo.batch.tasks import Outcome, Task
from morphzoo.catalog import list_models
from morphzoo.errors import MorphzooError, import_extra, one_line

_IN_FLIGHT = 2000  # enough for a large cluster, and few enough for the scheduler
_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 2


def run_on_cluster(jobs: Iterable[Job], task: Task, address: str, say: Callable[[str], None]) -> Generator[Outcome]:
    """Dask hands the jobs of a lost worker to another; atomic writes make that safe."""
    distributed = import_extra("distributed", "dask", "--scheduler")
    for name in ("distributed", "tornado", "asyncio"):  # they log tracebacks of what is reported below
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    if task.binarizer.model not in list_models():
        task = replace(task, binarizer=replace(task.binarizer, model=os.path.abspath(task.binarizer.model)))
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MorphzooError(f"{address}: no Dask scheduler answers there ({one_line(error)})") from error
    try:
        yield from _outcomes(client, iter(jobs), task, address, say)
    except Exception as error:  # Dask has no one error for a lost scheduler
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise MorphzooError(f"{address}: the Dask scheduler has gone. Repeat the command to resume") from error
    finally:
        with contextlib.suppress(Exception):
            client.close(timeout=_PATIENCE_SECONDS)


def _outcomes(
    client: Any, waiting: Iterable[Job], task: Task, address: str, say: Callable[[str], None]
) -> Generator[Outcome]:
    sent: dict[str, tuple[Job, Any]] = {}
    completed: queue.SimpleQueue[Any] = queue.SimpleQueue()
    had_workers = True
    while True:
        for job in itertools.islice(waiting, _IN_FLIGHT - len(sent)):
            anywhere = replace(
                job, source=job.source.absolute(), targets=tuple(each.absolute() for each in job.targets)
            )
            future = client.submit(process, anywhere, task, pure=False)
            sent[future.key] = job, future
            future.add_done_callback(completed.put)
        if not sent:
            return
        try:
            future = completed.get(timeout=_PATIENCE_SECONDS)
        except queue.Empty:
            future = None
        if client.status != "running" or (future and future.cancelled()):
            raise ConnectionError
        if future is None:
            has_workers = bool(client.nthreads())
            if had_workers and not has_workers:
                say(f"No worker has joined {address}; waiting for one")
            had_workers = has_workers
            continue
        job, _ = sent.pop(future.key)
        if future.status == "error":  # such as a file that has killed several workers
            yield Outcome(
                job, "failed", error=f"{job.source}: the cluster failed on it ({one_line(future.exception())})"
            )
        else:
            yield replace(future.result(), job=job)
