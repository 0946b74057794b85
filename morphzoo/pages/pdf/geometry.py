"""Upright boxes on a PDF page, as left, bottom, right and top. A box with a negative side is empty."""

from collections.abc import Sequence

import pikepdf
from pikepdf import Matrix

Box = tuple[float, float, float, float]

EVERYWHERE: Box = (-1e9, -1e9, 1e9, 1e9)

_SLACK = 0.05  # units; sizes in points are rounded


def around(points: Sequence[float]) -> Box:
    """`points` are x and y in turn."""
    xs, ys = points[::2] or [0], points[1::2] or [0]
    return min(xs), min(ys), max(xs), max(ys)


def transformed(box: Box, matrix: Matrix) -> Box:
    return around([value for x in box[::2] for y in box[1::2] for value in matrix.transform((x, y))])


def is_upright(matrix: Matrix) -> bool:
    """It turns by quarter turns at most."""
    return bool(matrix.a * matrix.b == matrix.c * matrix.d == 0)


def overlap(one: Box, other: Box) -> Box:
    return max(one[0], other[0]), max(one[1], other[1]), min(one[2], other[2]), min(one[3], other[3])


def area(box: Box) -> float:
    return max(box[2] - box[0], 0) * max(box[3] - box[1], 0)


def contains(outer: Box, inner: Box) -> bool:
    return all(outer[axis] - _SLACK <= inner[axis] and inner[axis + 2] <= outer[axis + 2] + _SLACK for axis in (0, 1))


def shrunk(box: Box, share: float) -> Box:
    across, up = share * (box[2] - box[0]), share * (box[3] - box[1])
    return box[0] + across, box[1] + up, box[2] - across, box[3] - up


def media_box(page: pikepdf.Page) -> Box:
    return around([float(each) for each in page.obj.get("/MediaBox") or (0, 0, 612, 792)])


def page_box(page: pikepdf.Page) -> Box:
    """What a viewer shows."""
    media = media_box(page)
    shown = overlap(media, around([float(each) for each in page.obj.get("/CropBox") or media]))
    return shown if area(shown) else media


def upright_placement(page: pikepdf.Page) -> Matrix:
    """Takes the unit square to the page's box, so that an image is upright once the viewer has turned the page."""
    left, bottom, right, top = page_box(page)
    width, height = right - left, top - bottom
    return {
        90: Matrix(0, height, -width, 0, right, bottom),
        180: Matrix(-width, 0, 0, -height, right, top),
        270: Matrix(0, -height, width, 0, left, top),
    }.get(int(page.obj.get("/Rotate", 0)) % 360, Matrix(width, 0, 0, height, left, bottom))
