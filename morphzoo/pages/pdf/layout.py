"""Chooses the resolution at which to read a PDF page."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pikepdf

from morphzoo.pages.page import check_size
from morphzoo.pages.pdf.content import Content, Placed
from morphzoo.pages.pdf.geometry import area, is_upright

POINTS_PER_INCH = 72

_TYPESET_DPI = 300
SCAN_SHARE = 0.1  # of the page; images of one resolution that together cover less are details, such as a logo
_DETAIL_DPI = 600  # the most that a detail can ask for
_DETAIL_PIXELS = 50e6  # nor does a detail enlarge a page past this
FEWEST_PIXELS = 16  # a smaller image is a rule or a tint, stretched to fit


@dataclass(frozen=True)
class Layout:
    """Before the page's rotation. It is `bare` if it seems to be one image that fills it, and nothing else."""

    width: int
    height: int
    inches: tuple[float, float]
    bare: bool


def inches_a_unit(page: pikepdf.Page) -> float:
    return float(page.obj.get("/UserUnit", 1)) / POINTS_PER_INCH


def layout_of(page: pikepdf.Page, content: Content, max_pixels: int, has_annotations: bool = False) -> Layout:
    left, bottom, right, top = content.box
    unit = inches_a_unit(page)
    sides = np.array([right - left, top - bottom])
    inches = (float(sides[0] * unit), float(sides[1] * unit))
    is_typeset = any(content.marks) or has_annotations
    if len(content.images) == 1 and not is_typeset:
        filling = (right - left, 0, 0, top - bottom, left, bottom)
        if is_upright(matrix := content.images[0].matrix) and np.allclose(matrix.shorthand, filling, atol=0.05):
            return Layout(*content.images[0].size, inches, bare=True)

    scans, details = [], [np.full(2, _TYPESET_DPI * unit)] if is_typeset else []
    for group in by_resolution(content.images):
        density = np.max([image.density for image in group], axis=0)
        if share_of(group, content) > SCAN_SHARE:
            scans.append(density)
        elif any(min(image.size) >= FEWEST_PIXELS for image in group):
            details.append(np.minimum(density, _DETAIL_DPI * unit))
    needed = np.max(scans or [np.full(2, _TYPESET_DPI * unit)], axis=0) * sides
    wished = np.max([needed / sides, *details], axis=0) * sides
    room = max(min(_DETAIL_PIXELS, max_pixels), needed.prod())
    if wished.prod() > room:
        wished = np.floor(wished * math.sqrt(room / wished.prod())) if (wished > needed * 1.01).all() else needed
        wished = wished if (wished >= needed).all() else needed
    width, height = (max(round(side), 1) for side in wished)
    check_size(width, height, max_pixels)
    return Layout(width, height, inches, bare=False)


def share_of(images: list[Placed], content: Content) -> float:
    return sum(area(image.shown) for image in images) / area(content.box)


def by_resolution(images: list[Placed]) -> list[list[Placed]]:
    """The strips or tiles of one scan share a resolution."""
    groups = defaultdict(list)
    for image in images:
        groups[tuple(round(8 * math.log2(value)) for value in image.density)].append(image)
    return list(groups.values())
