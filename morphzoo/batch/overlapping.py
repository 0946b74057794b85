"""Lets the reading, the cleaning and the writing of a file's pages overlap."""

import contextlib
import itertools
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent import futures
from typing import TypeVar

Page = TypeVar("Page")
Done = TypeVar("Done")


@contextlib.contextmanager
def in_order(work: Callable[[Page], Done], pages: Generator[Page], at_once: int) -> Iterator[Iterator[Done]]:
    """`work` on each page. One thread reads ahead and others work, while the caller writes."""

    def work_on(reading: futures.Future[Page | None]) -> Done | None:
        page = reading.result()
        return None if page is None else work(page)

    def results() -> Iterator[Done]:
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
