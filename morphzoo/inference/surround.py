"""Whitens what lies beyond the sheet: the scanner bed, the book's cover and the edges of its other leaves.

The region network may be wrong about the sheet, so a mark is never erased, whether it is dark or light.
"""

from typing import Any

import cv2
import numpy as np

from morphzoo.inference.blackened import find_blackened_paper, sampled
from morphzoo.inference.contrast import square
from morphzoo.inference.regions import Region, enlarged
from morphzoo.pages.pixels import highest_channel, lowest_channel
from morphzoo.pages.tiling import Tiling

_SMALLEST_PAGE = 320  # pixels each way; a word or a line of text shows no scanner bed
_GROUND_WINDOW = 0.035  # of the longer side; no stroke is as broad
_WINDOW_LIMITS = (71, 301)
_STEP = 4  # pixels; the ground is found on this grid
_NARROWEST_GAP = 5  # cells of that grid
_SMALLEST_LETTER = 7  # pixels; anything smaller is dust
_LIGHT_MARK = 50  # levels above its ground
_STRONG_COLOUR = 60  # levels between the darkest and the brightest channel

# For each brightness of the ground, what a mark is darker than. Within a black slab of the result nothing could be
# read anyway, so there only a plain mark is worth the specks that the grain of a bed would leave.
_FAINT_MARK, _PLAIN_MARK = (
    np.maximum(np.arange(256) * share - levels, 0).astype(np.uint8) for share, levels in ((0.96, 14), (0.75, 18))
)


def clear_surround(
    pixels: np.ndarray, regions: np.ndarray, result: np.ndarray, ink: np.ndarray, paper: np.ndarray
) -> None:
    """Whitens `result` beyond the sheet, except for marks. `ink` and `paper` are its two extremes."""

    def is_black(part: np.ndarray) -> np.ndarray:
        middle = (float(ink) + float(paper)) / 2
        return part > middle if ink > paper else part < middle

    if min(result.shape) < _SMALLEST_PAGE:
        return
    beyond = _around_the_sheet(regions)
    blackened = find_blackened_paper(sampled(pixels, regions), is_black(sampled(result, regions)), regions)
    window = int(np.clip(_GROUND_WINDOW * max(result.shape), *_WINDOW_LIMITS))
    suspect, cleared = beyond | blackened.cells, []
    for rows, columns in Tiling((512 + 2 * window,) * 2, window).tiles(*result.shape):
        if not _touches(suspect, rows.kept, columns.kept, result.shape):
            continue
        tile = rows.kept, columns.kept
        part = result[tile]
        doubtful = ((enlarged(beyond, tile, result.shape) > 0) | blackened.within(pixels, tile)) & (part != paper)
        left, top, width, height = cv2.boundingRect(doubtful.view(np.uint8))
        if not width:
            continue
        box = np.s_[top : top + height, left : left + width]
        place, inner = _with_margin(rows.kept.start + top, columns.kept.start + left, height, width, window)
        black = is_black(result[place])
        unmarked = np.zeros_like(black)
        unmarked[inner] = doubtful[box]
        _spare_marks(unmarked, pixels[place], black, window)
        cleared.append((part[box], unmarked[inner]))
    for part, unmarked in cleared:  # only now, as the tiles look at each other's margins
        part[unmarked] = paper


def _around_the_sheet(regions: np.ndarray) -> np.ndarray:
    """The cells beyond the sheet, with some room: the network's outline is coarse, and may miss part of a thin rim."""
    beyond, rim = regions == Region.BEYOND, np.ones(regions.shape, bool)
    rim[1:-1, 1:-1] = False
    beyond[rim] |= beyond[rim].mean() > 0.5
    near_kept = cv2.dilate((regions == Region.KEPT).view(np.uint8), square(3))
    return np.asarray((cv2.dilate(beyond.view(np.uint8), square(5)) > near_kept).view(np.uint8))


def _touches(coarse: np.ndarray, rows: slice, columns: slice, shape: tuple[int, ...]) -> bool:
    spans = zip((rows, columns), coarse.shape, shape, strict=True)
    cells = tuple(slice(span.start * cells // side, span.stop * cells // side + 1) for span, cells, side in spans)
    return bool(coarse[cells].any())


def _with_margin(top: int, left: int, height: int, width: int, margin: int) -> tuple[Any, Any]:
    """A box with a margin around it, and where the box itself lies in that."""
    above, before = min(top, margin), min(left, margin)
    outer = np.s_[top - above : top + height + margin, left - before : left + width + margin]
    return outer, np.s_[above : above + height, before : before + width]


def _spare_marks(unmarked: np.ndarray, pixels: np.ndarray, black: np.ndarray, window: int) -> None:
    """The darkest channel shows orange ink on dim paper. Black ink on a red cover shows only in the brightest."""

    def spare(doubtful: np.ndarray, tones: np.ndarray) -> None:
        doubtful &= ~_dark_marks(tones, black, window)
        _spare_light_marks(doubtful, tones, black, window)

    darkest, brightest = (cv2.blur(channel(pixels), (3, 3)) for channel in (lowest_channel, highest_channel))
    spare(unmarked, darkest)
    is_coloured = cv2.subtract(brightest, darkest) > _STRONG_COLOUR
    if not is_coloured.any():
        return
    on_colour = unmarked & (cv2.blur(is_coloured.view(np.uint8) * np.uint8(255), (window, window)) > 255 / 3)
    if on_colour.any():
        unmarked &= ~on_colour
        spare(on_colour, brightest)
        unmarked |= on_colour


def _beyond_edges(image: np.ndarray, operation: int, side: int) -> np.ndarray:
    """An opening or closing of the image carried outward, so that a thin strip along its edge counts as broad."""
    padded = cv2.copyMakeBorder(image, side, side, side, side, cv2.BORDER_REPLICATE)
    return cv2.morphologyEx(padded, operation, square(side))[side:-side, side:-side]


def _ground(tones: np.ndarray, window: int) -> np.ndarray:
    """The page without its marks. The bed is followed into gaps, such as that between the sheet and a label."""
    ground, without_strokes = (_beyond_edges(tones, cv2.MORPH_CLOSE, side) for side in (window, _NARROWEST_GAP))
    for _ in range(4 * window):
        before, ground = ground, cv2.max(cv2.erode(ground, square(3)), without_strokes)
        if not cv2.norm(before, ground, cv2.NORM_INF):
            break
    # Eroded, as the coarse grid would otherwise lay the sheet's brightness over a rim of the bed.
    return cv2.erode(ground, square(3))


def _dark_marks(tones: np.ndarray, black: np.ndarray, window: int) -> np.ndarray:
    """What is visibly darker than its ground, with a little room around it."""
    size = -(-tones.shape[1] // _STEP), -(-tones.shape[0] // _STEP)
    coarse, inked = (
        cv2.resize(each, size, interpolation=cv2.INTER_NEAREST_EXACT) for each in (tones, black.view(np.uint8))
    )
    ground = _ground(coarse, window // _STEP | 1)
    slabs = cv2.dilate(_beyond_edges(inked, cv2.MORPH_OPEN, window // (2 * _STEP) | 1), square(5))
    ground, slabs = (cv2.resize(each, tones.shape[::-1], interpolation=cv2.INTER_NEAREST) for each in (ground, slabs))
    ground = cv2.max(ground, _beyond_edges(tones, cv2.MORPH_CLOSE, 4 * _STEP + 1))  # exact beside an edge
    marks = tones < cv2.copyTo(cv2.LUT(ground, _PLAIN_MARK), slabs, cv2.LUT(ground, _FAINT_MARK))
    return cv2.dilate(marks.view(np.uint8), square(5)) > 0


def _spare_light_marks(unmarked: np.ndarray, tones: np.ndarray, black: np.ndarray, window: int) -> None:
    """A white letter is a hole in the black, and would vanish with it. This leaves enough black to read each by."""
    if np.count_nonzero(unmarked) < _SMALLEST_LETTER**2:
        return
    white = np.pad(~black[2:-2, 2:-2], 2)  # scanners often leave a white line along the image's edge
    _, holes, boxes, _ = cv2.connectedComponentsWithStats(white.view(np.uint8), connectivity=4)
    longer, shorter = boxes[:, 2:4].max(axis=1), boxes[:, 2:4].min(axis=1)
    is_cut = (boxes[:, :2] == 2) | (boxes[:, :2] + boxes[:, 2:4] + 2 == black.shape[::-1])
    shorter[is_cut.any(axis=1)] *= 2  # what runs out of view may be the sheet
    is_mount = (is_cut & (boxes[:, [3, 2]] > window)).any(axis=1)  # it runs along the edge, further than a letter
    for hole in np.flatnonzero((longer[1:] >= _SMALLEST_LETTER) & (shorter[1:] < window) & ~is_mount[1:]) + 1:
        left, top, width, height, _ = boxes[hole]
        box, _ = _with_margin(top, left, height, width, min(longer[hole], window) // 2 + _STEP)
        ground = tones[box][black[box] & unmarked[box]]
        if ground.size and np.percentile(tones[box][holes[box] == hole], 75) > np.median(ground) + _LIGHT_MARK:
            unmarked[box] = False
