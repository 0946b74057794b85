"""The geometry of a structuring element."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

Pair = tuple[int, int]

LEFT_OUT = -1e9  # a weight with which a tap never wins


def is_kept(weights: Any) -> Any:
    return weights > LEFT_OUT / 10  # weight decay may have raised it a little


@dataclass(frozen=True)
class Window:
    size: Pair
    strides: Pair = (1, 1)
    rate: Pair = (1, 1)

    def reach(self, axis: int) -> int:
        """How far the last tap lies from the first."""
        return (self.size[axis] - 1) * self.rate[axis]

    def span(self, axis: int, tap: int) -> slice:
        """What a tap sees along an axis, from every position of the window."""
        offset = int(tap) * self.rate[axis]
        return slice(offset, offset - self.reach(axis) or None, self.strides[axis])

    def taps(self, planes: Any) -> Iterator[tuple[int, int, Any]]:
        """Each tap's row and column, and what it sees."""
        for row in range(self.size[0]):
            for column in range(self.size[1]):
                yield row, column, planes[..., self.span(0, row), self.span(1, column)]
