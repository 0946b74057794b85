"""Cuts a page of any size into overlapping tiles."""

import itertools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

# Windows start on this grid, so that a strided network sees each pixel in the phase it has on the whole page.
ALIGNMENT = 32


class Span(NamedTuple):
    """Along one axis: what the network is shown, and the part of the page that its answer is kept for."""

    window: slice
    kept: slice

    @property
    def kept_in_window(self) -> slice:
        return slice(self.kept.start - self.window.start, self.kept.stop - self.window.start)


@dataclass(frozen=True)
class Tiling:
    """Windows of at most `size` (height, width), of which a `margin` is dropped wherever another window adjoins.

    With `stride`, windows instead start that far apart and are kept whole, to be averaged.
    """

    size: tuple[int, int] = (1024, 1024)
    margin: int = 128
    stride: int | None = None

    def tiles(self, height: int, width: int) -> Iterator[tuple[Span, Span]]:
        return itertools.product(self._spans(height, self.size[0]), self._spans(width, self.size[1]))

    def reshaped_for(self, height: int, width: int) -> "Tiling":
        """Windows of the same area that span the page one way, if fewer margins are then computed twice."""
        area, least = self.size[0] * self.size[1], 4 * max(self.margin, ALIGNMENT)
        sizes = [self.size, (area // width, width), (height, area // height)]
        options = [replace(self, size=size) for size in sizes if size == self.size or min(size) >= least]
        return min(options, key=lambda tiling: tiling._pixels_shown(height, width))

    def _pixels_shown(self, height: int, width: int) -> int:
        spans = self._spans(height, self.size[0]), self._spans(width, self.size[1])
        return math.prod(sum(span.window.stop - span.window.start for span in each) for each in spans)

    def map(self, function: Callable[..., np.ndarray], *images: np.ndarray) -> np.ndarray:
        """Calls `function` on each window of `images`, and joins the kept parts."""
        return self.join(lambda *window: function(*(image[window] for image in images)), images[0].shape[:2])

    def join(
        self, function: Callable[[slice, slice], np.ndarray], shape: tuple[int, ...], at_once: int = 1
    ) -> np.ndarray:
        """Calls `function` with the rows and columns of each window, `at_once` at a time, and joins the kept parts."""

        def kept_part(tile: tuple[Span, Span]) -> np.ndarray:
            rows, columns = tile
            return function(rows.window, columns.window)[rows.kept_in_window, columns.kept_in_window]

        tiles, joined = list(self.tiles(*shape)), None
        pool = ThreadPoolExecutor(at_once)
        try:
            for (rows, columns), part in zip(tiles, (pool.map if at_once > 1 else map)(kept_part, tiles), strict=True):
                joined = np.empty(shape, part.dtype) if joined is None else joined
                joined[rows.kept, columns.kept] = part
        finally:
            pool.shutdown(cancel_futures=True)
        return np.asarray(joined)

    def _spans(self, length: int, size: int) -> list[Span]:
        if length <= size:
            return [Span(slice(0, length), slice(0, length))]
        if self.stride:
            windows = [slice(start, start + size) for start in [*range(0, length - size, self.stride), length - size]]
            return [Span(window, window) for window in windows]
        margin = min(self.margin, size // 4)
        grid = ALIGNMENT if size - 2 * margin >= 2 * ALIGNMENT else 1
        # All windows share one shape, as LiteRT prepares itself anew for each. So each carries the page's odd end.
        extra = 2 * margin + (length - 2 * margin) % grid
        inner = length - extra
        count = math.ceil(inner / ((size - extra) // grid * grid))
        step = math.ceil(inner / count / grid) * grid
        starts = [min(start, inner - step) for start in range(0, inner, step)]
        cuts = [0, *(start + margin for start in starts[1:]), length]
        return [
            Span(slice(start, start + step + extra), slice(*kept))
            for start, kept in zip(starts, itertools.pairwise(cuts), strict=True)
        ]
