"""Finds bare paper that a network has blackened. Far from its writing, a tinted sheet looks like a printed solid.

Every channel is compared, since on strongly coloured paper any one of them may be as dark as the ink.
"""

from typing import NamedTuple

import cv2
import numpy as np

from morphzoo.inference.contrast import depth_of, square
from morphzoo.inference.regions import Region, enlarged
from morphzoo.pages.pixels import highest_channel, lowest_channel
from morphzoo.pages.reducing import reduced

_SAMPLES = 3  # each way, in a cell of the regions' grid
_SLAB_SHARE = 0.3  # of a cell; writing blackens less
_BROADEST_STROKE = 7  # samples
_STROKE_DEPTH = 50  # of 255
_EDGE = 16  # levels across three cells; a stain or a shadow changes more slowly
_GRAIN = 8  # levels by which a closing lifts bare paper
_WRITTEN_CELLS = 20  # about a word


class BlackenedPaper(NamedTuple):
    """On the regions' grid, the cells in and around such paper, and the darkest colour that counts as paper in each."""

    cells: np.ndarray
    darkest: np.ndarray

    def within(self, pixels: np.ndarray, window: tuple[slice, slice]) -> np.ndarray:
        """Which pixels of a part of the page lie in those cells, and are not at or beside a darker colour."""
        if not self.cells.any():
            return np.zeros(pixels[window].shape[:2], bool)
        cells, darkest = (enlarged(each, window, pixels.shape) for each in self)
        darker = highest_channel(cv2.subtract(darkest, cv2.blur(pixels[window], (3, 3))))
        return np.asarray((cells > 0) & (cv2.dilate(darker, square(3)) == 0))


def find_blackened_paper(pixels: np.ndarray, black: np.ndarray, regions: np.ndarray) -> BlackenedPaper:
    """`pixels` and `black` are the page and its result, as `sampled` gives them."""
    colour, share = np.atleast_3d(_cell_means(pixels)), _cell_means(black)
    nowhere = BlackenedPaper(np.zeros(share.shape, np.uint8), np.zeros(colour.shape, np.uint8))
    if not _solid(share > _SLAB_SHARE).any():
        return nowhere
    is_bright = _is_as_bright(colour, _written_ground(pixels, black, share), share)
    if (is_paper := regions == Region.PAPER).any():
        is_bright |= _is_as_bright(colour, np.median(colour[is_paper], axis=0), share * is_paper)
    slabs = _solid(is_bright & (share > _SLAB_SHARE))
    if not slabs.any():
        return nowhere
    # A network that blackens some of the paper is undecided about the rest, where rounding then draws specks.
    tones = lowest_channel(pixels)
    inked, bare = (_mean_nearby(_cell_means(tones * side), _cell_means(side), 5) for side in (black, ~black))
    specks = (is_bright & (share > 0) & (inked > 0.98 * bare)).view(np.uint8)
    known = (slabs | specks).astype(np.float32)
    paper = cv2.merge([_mean_nearby(channel * known, known, 13) for channel in cv2.split(colour)])
    cells = cv2.max(cv2.dilate(slabs, square(11)), cv2.dilate(specks, square(5)))
    return BlackenedPaper(cells, np.maximum(0.85 * paper - 14, 0).astype(np.uint8))


def sampled(image: np.ndarray, regions: np.ndarray) -> np.ndarray:
    """A few of the image's pixels for each cell."""
    numbers = image.view(np.uint8) if image.dtype == bool else image  # OpenCV 4 takes no booleans
    size = _SAMPLES * regions.shape[1], _SAMPLES * regions.shape[0]
    return cv2.resize(numbers, size, interpolation=cv2.INTER_NEAREST_EXACT)


def _written_ground(pixels: np.ndarray, black: np.ndarray, share: np.ndarray) -> np.ndarray:
    """For each cell, the colour under the writing that no edge parts from it. It is infinite if there is none.

    The regions do not tell this, as they may take a sheet on a white mount for a panel, and the mount for its paper.
    """
    ground = cv2.morphologyEx(pixels, cv2.MORPH_CLOSE, square(_BROADEST_STROKE))
    colour = _cell_means(ground)
    is_even = highest_channel(cv2.morphologyEx(colour, cv2.MORPH_GRADIENT, square(3))) < _EDGE
    count, areas = cv2.connectedComponents(is_even.view(np.uint8), connectivity=4)
    has_strokes = _cell_means(black & (depth_of(pixels, ground) > _STROKE_DEPTH)) > 0
    written = np.where(has_strokes & (cv2.blur(share, (3, 3)) < _SLAB_SHARE), areas, 0)
    colours = np.full((count, np.atleast_3d(colour).shape[2]), np.inf)
    for area in np.flatnonzero(np.bincount(written.ravel())[1:] >= _WRITTEN_CELLS) + 1:
        colours[area] = np.median(colour[written == area], axis=0) - _GRAIN
    return np.asarray(colours[np.asarray(areas, int)])


def _is_as_bright(colour: np.ndarray, paper: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The blacker a cell came out, the darker it may be, since a slab may also cover a stain."""
    spare = colour - (0.95 - 0.2 * share[..., None]) * paper
    return np.asarray(spare.min(axis=2) >= 0)


def _solid(cells: np.ndarray) -> np.ndarray:
    return cv2.erode(cells.view(np.uint8), square(3))


def _cell_means(samples: np.ndarray) -> np.ndarray:
    return reduced(samples.astype(np.float32), _SAMPLES, np.float32)  # cast first, so that True counts as 1


def _mean_nearby(total: np.ndarray, share: np.ndarray, side: int) -> np.ndarray:
    """In a square of cells, the mean tone of pixels that fill `share` of each cell and add `total` to its level."""
    return np.asarray(cv2.blur(total, (side, side)) / np.maximum(cv2.blur(share, (side, side)), 1e-3))
