"""What a PDF page draws: its images with their places, and how much type and line work shows beside them."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Matrix, Name

from morphzoo.pages.pdf.geometry import (
    Box,
    transformed,
)


@dataclass(frozen=True)
class Placed:
    """An image or one of its masks. `matrix` takes the unit square to its place on the page."""

    image: Any  # a stream, or for an inline image its dictionary
    matrix: Matrix
    shown: Box  # what the page's box and the clip leave of it
    is_plain: bool = False  # it has no mask, and is not blended with what lies beneath
    slot: tuple[Any, Name] | None = None  # the resources that name it, and that name
    inline_data: bytes | None = None

    @property
    def size(self) -> tuple[int, int]:
        return int(self.image.Width), int(self.image.Height)

    @property
    def bounds(self) -> Box:
        return transformed((0, 0, 1, 1), self.matrix)

    @property
    def density(self) -> tuple[float, float]:
        """Pixels to a unit, across the page and up it."""
        (width, height), (a, b, c, d, _, _) = self.size, self.matrix.shorthand
        along, down = width / math.hypot(a, b), height / math.hypot(c, d)
        return (along, down) if abs(a) >= abs(b) else (down, along)

    def data(self) -> bytes:
        return self.image.read_raw_bytes() if self.inline_data is None else self.inline_data


class Marks(NamedTuple):
    """The type and line work that show. The body of a page is what lies within its margins."""

    letters: int = 0
    body_letters: int = 0
    drawings: int = 0
    drawn_share: float = 0  # of the page, that the drawings span in its body
    has_ground: bool = False  # a drawing spans the whole page


@dataclass
class Content:
    """`images` are those that show in `box`. `all_images` also has those outside it, covered, or on a hidden layer."""

    box: Box
    images: list[Placed] = field(default_factory=list)
    all_images: list[Placed] = field(default_factory=list)
    marks: Marks = field(default_factory=Marks)
    has_layers: bool = False


def entry(dictionary: Any, *keys: str) -> Any:
    """What lies at the end of a path of keys, or None."""
    for key in keys:
        dictionary = dictionary.get(key) if isinstance(dictionary, pikepdf.Dictionary) else None
    return dictionary


def resource(resources: Any, kind: str, name: Any) -> Any:
    entries = entry(resources, kind)
    return entries.get(name) if isinstance(entries, pikepdf.Dictionary) and isinstance(name, Name) else None
