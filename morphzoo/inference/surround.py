"""The whole-page step: whitens the scanner's bed and the book's cover.

Seen through a small window, a dark bed and a printed bar are alike, and a network that keeps bars keeps some beds.
A thumbnail tells them apart, as a bed lies along the picture's edge. That guess may be wrong, so it never whitens a
mark: writing is darker than its ground, wherever it stands.
"""

import cv2
import numpy as np

from morphzoo.pages import to_grey
from morphzoo.pages.tiling import Tiling

_THUMBNAIL = 400
_SMALLEST_PAGE = 320  # pixels each way; a word or a line of text has no surround
_DARK = 0.62  # of the paper's brightness
_LONG_RUN = 0.3  # of a side
_TALLEST_LETTER = 400  # pixels; the stem of one may lie on the edge of a crop
_DARKEST_PAPER = 90
_THICK = 5  # cells; a rule that touches the bed is thinner, and so is not joined to it
_SWARM = 0.38  # the share of cells that are black; the pale rim of a stroke has far fewer
_GROUND_WINDOW = 0.035  # of the longer side; no stroke is as broad
_WINDOW_LIMITS = (71, 301)

# For each brightness of the ground, what a mark is darker than. Within a black slab of the result nothing could be
# read anyway, so there only a plain mark is worth the specks that the grain of a bed would leave.
_FAINT_MARK, _PLAIN_MARK = (
    np.maximum(np.arange(256) * share - levels, 0).astype(np.uint8) for share, levels in ((0.92, 6), (0.75, 22))
)


def clear_surround(pixels: np.ndarray, result: np.ndarray, ink: np.ndarray, paper: np.ndarray) -> None:
    """Whitens `result` on an unmarked surround, and on bare paper. `ink` and `paper` are its two extremes."""

    def is_black(part: np.ndarray) -> np.ndarray:
        middle = (float(ink) + float(paper)) / 2
        return part > middle if ink > paper else part < middle

    if min(pixels.shape[:2]) < _SMALLEST_PAGE:
        return
    cell = -(-max(pixels.shape[:2]) // _THUMBNAIL)
    thumbnail = to_grey(np.ascontiguousarray(pixels[::cell, ::cell]))
    zone = _dark_rim(thumbnail, cell)
    if zone.any():
        zone &= ~_near_light_text(pixels, zone, cell)
    zone |= _blackened_paper(thumbnail, is_black(result[::cell, ::cell]))
    if not zone.any():
        return
    window = int(np.clip(_GROUND_WINDOW * max(pixels.shape[:2]), *_WINDOW_LIMITS)) | 1
    cleared = []
    for rows, columns in Tiling((512 + 2 * window,) * 2, window).tiles(*result.shape):
        place, kept = (rows.window, columns.window), (rows.kept_in_window, columns.kept_in_window)
        cells = [np.arange(span.kept.start, span.kept.stop) // cell for span in (rows, columns)]
        if not zone[cells[0][0] : cells[0][-1] + 1, cells[1][0] : cells[1][-1] + 1].any():
            continue
        doubtful = zone[cells[0]][:, cells[1]] & (result[place][kept] != paper)
        if doubtful.any():
            marks = _marks(to_grey(pixels[place]), is_black(result[place]), window)
            cleared.append((result[place][kept], doubtful & ~marks[kept]))
    for part, unmarked in cleared:  # only now, as the tiles look at each other's margins
        part[unmarked] = paper


def _square(side: int) -> np.ndarray:
    return np.ones((side, side), np.uint8)


def _beyond_edges(image: np.ndarray, operation: int, side: int) -> np.ndarray:
    """An opening or closing of the image carried outward, so that a thin strip along its edge counts as broad."""
    return cv2.morphologyEx(np.pad(image, side, "edge"), operation, _square(side))[side:-side, side:-side]


def _paper_level(grey: np.ndarray, percentile: int = 85) -> float:
    height, width = grey.shape
    return float(np.percentile(grey[height // 5 : height - height // 5, width // 5 : width - width // 5], percentile))


def _dark_rim(thumbnail: np.ndarray, cell: int) -> np.ndarray:
    """The dark areas that run along an edge of the picture."""
    dark = (thumbnail < _DARK * _paper_level(thumbnail)).view(np.uint8)
    count, labels = cv2.connectedComponents(_beyond_edges(dark, cv2.MORPH_OPEN, _THICK))
    areas, is_rim = labels.astype(np.intp), np.zeros(count, bool)
    for edge in (areas[0], areas[-1], areas[:, 0], areas[:, -1]):
        long_run = max(_LONG_RUN * len(edge), min(_TALLEST_LETTER / cell, 0.95 * len(edge)))
        is_rim |= np.bincount(edge, minlength=count) >= long_run
    is_rim[0] = False
    return cv2.dilate(is_rim[areas].view(np.uint8), _square(5)) > 0


def _blackened_paper(thumbnail: np.ndarray, black: np.ndarray) -> np.ndarray:
    """Slabs and swarms of specks that are about as bright as this page's paper, such as tinted stock or a grey bed."""
    level = _paper_level(thumbnail)
    is_negative = level < _DARKEST_PAPER or _paper_level(thumbnail, 99) > 1.35 * level
    wrong = black & (thumbnail > 0.75 * level) & (not is_negative)
    slabs = cv2.erode(wrong.view(np.uint8), _square(_THICK)) > 0
    swarms = cv2.blur((wrong & (thumbnail > 0.93 * level)).astype(np.float32), (_THICK, _THICK)) > _SWARM
    return (cv2.dilate((slabs | swarms).view(np.uint8), _square(5 * _THICK)) > 0) & (thumbnail > _DARK * level)


def _near_light_text(pixels: np.ndarray, zone: np.ndarray, cell: int) -> np.ndarray:
    """White letters on a bar that runs off the page would vanish with the bar."""
    step = max(cell // 4, 1)
    grey = to_grey(np.ascontiguousarray(pixels[::step, ::step]))
    light = grey > 0.7 * _paper_level(grey[::4, ::4])
    _, _, boxes, centres = cv2.connectedComponentsWithStats(light.view(np.uint8))
    longest = boxes[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1) * step
    is_letter = (longest >= 7) & (longest < 50 * cell) & (boxes[:, cv2.CC_STAT_AREA] >= 8)
    # Letters make holes in the zone, so what counts is that the zone lies all around them.
    deep = cv2.erode(cv2.morphologyEx(zone.view(np.uint8), cv2.MORPH_CLOSE, _square(41)), _square(5))
    letters = np.zeros(zone.shape, np.float32)
    columns, rows = (centres[1:][is_letter[1:]] * step / cell).astype(int).T
    np.add.at(letters, (rows, columns), deep[rows, columns])
    nearby = cv2.boxFilter(letters, -1, (61, 61), normalize=False, borderType=cv2.BORDER_CONSTANT)
    return cv2.dilate(((letters > 0) & (nearby > 2.5)).view(np.uint8), _square(41)) > 0


def _marks(grey: np.ndarray, black: np.ndarray, window: int) -> np.ndarray:
    """What is visibly darker than its ground, with a little room around it."""
    smooth = cv2.blur(grey, (3, 3))
    ground = _beyond_edges(smooth, cv2.MORPH_CLOSE, window)
    slabs = _beyond_edges(cv2.dilate(black.view(np.uint8), _square(3)), cv2.MORPH_OPEN, window // 2 | 1)
    limit = np.where(cv2.dilate(slabs, _square(15)), cv2.LUT(ground, _PLAIN_MARK), cv2.LUT(ground, _FAINT_MARK))
    return cv2.dilate((smooth < limit).view(np.uint8), _square(5)) > 0
