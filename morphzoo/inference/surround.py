"""The whole-page step: whitens the scanner's bed and the book's cover.

Seen through a small window, a dark bed and a printed bar are alike, and a network that keeps bars keeps some beds.
A thumbnail tells them apart, as a bed lies along the picture's edge. That guess may be wrong, so it only ever whitens
pixels that are as bright as their own ground. Writing is darker than its ground, wherever it stands.
"""

import cv2
import numpy as np

from morphzoo.pages import to_grey
from morphzoo.pages.tiling import Tiling

_THUMBNAIL = 400
_SMALLEST_PAGE = 320  # pixels each way; a word or a line of text has no surround
_DARK = 0.62  # of the paper's brightness
_LONG_RUN = 0.3  # of a side
_THICK = 5  # cells; a rule that touches the bed is thinner, and so is not joined to it
_GROUND_WINDOW = 0.035  # of the longer side; no stroke is as broad
_WINDOW_LIMITS = (71, 301)


def clear_surround(pixels: np.ndarray, result: np.ndarray, white: np.ndarray) -> None:
    """Sets `result` to `white` wherever `pixels` show a dark, unmarked surround."""
    if min(pixels.shape[:2]) < _SMALLEST_PAGE:
        return
    cell = -(-max(pixels.shape[:2]) // _THUMBNAIL)
    zone = _dark_rim(to_grey(np.ascontiguousarray(pixels[::cell, ::cell])))
    if not zone.any():
        return
    window = int(np.clip(_GROUND_WINDOW * max(pixels.shape[:2]), *_WINDOW_LIMITS)) | 1
    zone &= ~_near_light_text(pixels, zone, cell)
    for rows, columns in Tiling((512 + 2 * window,) * 2, window).tiles(*result.shape):
        kept = result[rows.kept, columns.kept]
        cells = [np.arange(span.kept.start, span.kept.stop) // cell for span in (rows, columns)]
        if not zone[cells[0][0] : cells[0][-1] + 1, cells[1][0] : cells[1][-1] + 1].any():
            continue
        doubtful = zone[cells[0]][:, cells[1]] & (kept != white)
        if doubtful.any():
            marks = _marks(to_grey(pixels[rows.window, columns.window]), window)
            kept[doubtful & ~marks[rows.kept_in_window, columns.kept_in_window]] = white


def _square(side: int) -> np.ndarray:
    return np.ones((side, side), np.uint8)


def _paper_level(grey: np.ndarray) -> float:
    height, width = grey.shape
    return float(np.percentile(grey[height // 5 : height - height // 5, width // 5 : width - width // 5], 85))


def _dark_rim(thumbnail: np.ndarray) -> np.ndarray:
    """The dark areas that run along an edge of the picture."""
    dark = (thumbnail < _DARK * _paper_level(thumbnail)).view(np.uint8)
    # Carried outward, a thin strip along the edge counts as thick.
    outward = np.pad(dark, _THICK, "edge")
    thick = cv2.morphologyEx(outward, cv2.MORPH_OPEN, _square(_THICK))[_THICK:-_THICK, _THICK:-_THICK]
    count, areas = cv2.connectedComponents(thick)
    is_rim = np.zeros(count, bool)
    for edge in (areas[0], areas[-1], areas[:, 0], areas[:, -1]):
        is_rim |= np.bincount(edge, minlength=count) >= _LONG_RUN * len(edge)
    is_rim[0] = False
    return cv2.dilate(is_rim.take(areas).view(np.uint8), _square(5)) > 0


def _near_light_text(pixels: np.ndarray, zone: np.ndarray, cell: int) -> np.ndarray:
    """White letters on a bar that runs off the page would vanish with the bar."""
    step = max(cell // 4, 1)
    grey = to_grey(np.ascontiguousarray(pixels[::step, ::step]))
    _, _, boxes, centres = cv2.connectedComponentsWithStats((grey > 0.7 * _paper_level(grey)).view(np.uint8))
    sides = boxes[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]] * step
    is_letter = (sides.max(axis=1) >= 7) & (sides.max(axis=1) < 50 * cell) & (boxes[:, cv2.CC_STAT_AREA] >= 8)
    # Letters make holes in the zone, so what counts is that the zone lies all around them.
    around = cv2.morphologyEx(zone.view(np.uint8), cv2.MORPH_CLOSE, _square(41))
    deep = cv2.erode(around, _square(5))
    letters = np.zeros(zone.shape, np.float32)
    columns, rows = (centres[1:][is_letter[1:]] * step / cell).astype(int).T
    np.add.at(letters, (rows, columns), deep[rows, columns])
    words = (letters > 0) & (
        cv2.boxFilter(letters, -1, (61, 61), normalize=False, borderType=cv2.BORDER_CONSTANT) > 2.5
    )
    return cv2.dilate(words.view(np.uint8), _square(41)) > 0


def _marks(grey: np.ndarray, window: int) -> np.ndarray:
    """What is visibly darker than its ground, with a little room around it."""
    smooth = cv2.blur(grey, (3, 3))
    outward = np.pad(smooth, window, "edge")
    ground = cv2.morphologyEx(outward, cv2.MORPH_CLOSE, _square(window))[window:-window, window:-window]
    visibly_darker = np.maximum(np.arange(256) * 0.92 - 6, 0).astype(np.uint8)
    return cv2.dilate((smooth < cv2.LUT(ground, visibly_darker)).view(np.uint8), _square(5)) > 0
