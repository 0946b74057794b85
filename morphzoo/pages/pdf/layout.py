"""Chooses the resolution at which to read a PDF page, and tells a scanned page from a typeset one."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pikepdf

from morphzoo.pages.page import check_size
from morphzoo.pages.pdf.content import Content, Placed, annotations_of, content_of

POINTS_PER_INCH = 72

_TYPESET_DPI = 300
_SCAN_SHARE = 0.1  # of the page; images of one resolution that together cover less are details, such as a logo
_DETAIL_DPI = 600  # the most that a detail can ask for
_DETAIL_PIXELS = 50e6  # nor does a detail enlarge a page past this
_FEWEST_PIXELS = 16  # a smaller image is a rule or a tint, stretched to fit
_CAPTION_LETTERS = 300


@dataclass(frozen=True)
class Layout:
    """Before the page's rotation. It is `bare` if it is one image that fills it, and nothing else."""

    width: int
    height: int
    inches: tuple[float, float]
    bare: bool


def is_scan(content: Content) -> bool:
    """Images cover nearly all the page; or a good part of it, with no more than a caption beside them."""
    groups = _by_resolution([image for image in content.images if max(image.size) >= _FEWEST_PIXELS])
    share = max((_share(group, content) for group in groups), default=0)
    return share >= (0.8 if content.letters > _CAPTION_LETTERS else _SCAN_SHARE)


def layout_of(page: pikepdf.Page, max_pixels: int, annotations: bool) -> Layout:
    content = content_of(page)
    for image in content.images:
        check_size(*image.size, max_pixels)
    left, bottom, right, top = content.box
    unit = float(page.obj.get("/UserUnit", 1)) / POINTS_PER_INCH
    sides = np.array([right - left, top - bottom])
    inches = (float(sides[0] * unit), float(sides[1] * unit))
    is_typeset = content.letters > 0 or content.has_line_work or (annotations and any(annotations_of(page)))
    if len(content.images) == 1 and not is_typeset:
        filling = (right - left, 0, 0, top - bottom, left, bottom)
        if np.allclose(content.images[0].matrix.shorthand, filling, atol=0.05):
            return Layout(*content.images[0].size, inches, bare=True)

    scans, details = [], [np.full(2, _TYPESET_DPI * unit)] if is_typeset else []
    for group in _by_resolution(content.images):
        density = np.max([image.density for image in group], axis=0)
        if _share(group, content) > _SCAN_SHARE:
            scans.append(density)
        elif any(min(image.size) >= _FEWEST_PIXELS for image in group):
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


def _share(images: list[Placed], content: Content) -> float:
    left, bottom, right, top = content.box
    return sum(image.area_within(content.box) for image in images) / ((right - left) * (top - bottom))


def _by_resolution(images: list[Placed]) -> list[list[Placed]]:
    """The strips or tiles of one scan share a resolution."""
    groups = defaultdict(list)
    for image in images:
        groups[tuple(round(8 * math.log2(value)) for value in image.density)].append(image)
    return list(groups.values())
