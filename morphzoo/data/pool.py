"""Holds as many pages in memory as fit, and streams the rest through."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from morphzoo.data.pairs import Example, Pair
from morphzoo.errors import InputError

# One pass over a collection, in an order drawn from the generator.
Source = Callable[[Generator], Iterator[Example]]

POOL_BYTES = 1 << 30
# A streamed page leaves once patches of this many times its area were cut, so decoding stays a small cost.
_REUSE = 3


def files_source(pairs: Sequence[Pair], white_ink: bool = False) -> Source:
    def read_all(rng: Generator) -> Iterator[Example]:
        return (pairs[index].read(white_ink) for index in rng.permutation(len(pairs)))

    return read_all


class PagePool:
    """Pages to cut patches from. A collection that fits is read once, in an order that `start` leaves alone."""

    def __init__(self, source: Source, seed: int, start: int = 0, budget: int = POOL_BYTES) -> None:
        self._source = source
        self._rng = np.random.default_rng([seed, start])
        self._waiting = source(self._rng)
        self._budget = budget
        self._pages: deque[Example] = deque()
        self._bytes = 0
        self._pixels_cut = 0
        self.streams = False
        for example in self._waiting:
            self._admit(example)
            if self._bytes > budget:
                self.streams = True
                break
        if not self._pages:
            raise InputError("The dataset holds no pages")
        self.is_masked = self._pages[0].page.shape[2:] == (4,)
        if not self.streams:
            self._pages = deque(sorted(self._pages, key=lambda page: (page.ink.shape, int(page.page.sum()))))

    def draw(self, rng: Generator, patch_pixels: int) -> Example:
        self._pixels_cut += patch_pixels
        if self.streams and self._pixels_cut >= _REUSE * self._pages[0].ink.size:
            self._pixels_cut = 0
            self._bytes -= _size(self._pages.popleft())
            while self._bytes <= self._budget:
                self._admit(self._next_page())
        return self._pages[rng.integers(len(self._pages))]

    def _admit(self, example: Example) -> None:
        self._pages.append(example)
        self._bytes += _size(example)

    def _next_page(self) -> Example:
        example = next(self._waiting, None)
        if example is None:
            self._waiting = self._source(self._rng)
            example = next(self._waiting)
        return example


@dataclass(frozen=True)
class MixedPool:
    """Draws from each of `pools` as often as its weight says."""

    pools: Sequence[PagePool]
    weights: Sequence[float]
    is_masked = False

    def draw(self, rng: Generator, patch_pixels: int) -> Example:
        chosen = rng.choice(len(self.pools), p=np.divide(self.weights, sum(self.weights)))
        return self.pools[chosen].draw(rng, patch_pixels)


Pool = PagePool | MixedPool
# Opens a pool, being given a seed and the step that training is at.
OpenPool = Callable[[int, int], Pool]


def _size(example: Example) -> int:
    return example.page.nbytes + example.ink.nbytes
