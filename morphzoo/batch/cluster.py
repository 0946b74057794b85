"""Runs jobs on a Dask cluster whose workers see the same files under the same paths."""

import itertools
import os
from collections.abc import Generator, Iterable
from dataclasses import replace

from morphzoo.batch.planning import Job
from morphzoo.batch.running import Outcome, process
from morphzoo.catalog import list_models
from morphzoo.errors import MorphzooError, import_extra, one_line
from morphzoo.inference.binarizer import Binarizer

_IN_FLIGHT = 2000  # enough for a large cluster, and few enough for the scheduler
_CONNECT_SECONDS = 10


def run_on_cluster(jobs: Iterable[Job], binarizer: Binarizer, shades: bool, address: str) -> Generator[Outcome]:
    """Dask hands the jobs of a lost worker to another; atomic writes make that safe."""
    distributed = import_extra("distributed", "dask", "--scheduler")
    if binarizer.model not in list_models():
        binarizer = replace(binarizer, model=os.path.abspath(binarizer.model))
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MorphzooError(f"{address}: no Dask scheduler answers there ({one_line(error)})") from error
    with client:
        waiting, sent = iter(jobs), {}
        completed = distributed.as_completed(loop=client.loop)

        def send(count: int) -> None:
            for job in itertools.islice(waiting, count):
                anywhere = Job(job.source.absolute(), tuple(target.absolute() for target in job.targets))
                future = client.submit(process, anywhere, binarizer, shades, pure=False)
                sent[future.key] = job
                completed.add(future)

        send(_IN_FLIGHT)
        for future in completed:
            job = sent.pop(future.key)
            try:
                outcome = replace(future.result(), job=job)
            except Exception as error:  # such as a file that has killed several workers
                outcome = Outcome(job, "failed", error=f"{job.source}: the cluster failed on it ({one_line(error)})")
            yield outcome
            send(1)
