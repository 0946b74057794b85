"""How likely a result is to be wrong, without its ground truth.

Three signs add up. A network may be unsure. And whatever made the result, it may leave plain marks white, or make
plain paper black.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from morphzoo.inference.contrast import depth_of
from morphzoo.pages import to_grey
from morphzoo.pages.banding import bands
from morphzoo.pages.pixels import highest_channel, lowest_channel
from morphzoo.pages.reducing import reduced

NEEDS_A_LOOK = 0.5
UNSURE = (0.2, 0.8)  # probabilities of ink
MISREAD_NEGATIVE = "seems to be a negative, but its dark ground came out white"

# Each sign alone calls for a look at this value. They were chosen on training pages.
_LIMITS = {"uncertainty": 0.45, "left_out": 0.7, "blackened": 0.8}

_WORKING_PIXELS = 700_000
_STROKE = np.ones((15, 15), np.uint8)  # at the working size, wider marks count as broad
_NEAR, _AROUND = np.ones((3, 3), np.uint8), np.ones((5, 5), np.uint8)
_LIKE_INK = 0.7  # a plain mark has this share of the depth and the sharpness of the page's ink
_FAINTEST, _ALWAYS_PLAIN = 20, 110  # depths, where 255 takes all the light
_LIGHTEST_NEGATIVE = 140  # its median level
_CELLS = 48  # along the longer side
_LINE = 12  # cells; a stretch of writing


@dataclass(frozen=True)
class Doubt:
    """`left_out` and `blackened` are amounts of ink, as shares of what an ordinary line of the page has."""

    uncertainty: float | None = None  # the unsure pixels for each pixel of ink; None without a probability
    left_out: float = 0.0
    blackened: float = 0.0

    @property
    def signs(self) -> dict[str, float]:
        """In units of what calls for a look."""
        return {name: (getattr(self, name) or 0) / limit for name, limit in _LIMITS.items()}

    @property
    def value(self) -> float:
        """From 0 to 1."""
        total = float(np.linalg.norm(list(self.signs.values())))
        return round(total / (1 + total), 3)


@dataclass(frozen=True)
class Discrepancies:
    """Where a result and its scan disagree, on a reduced grid, with 255 for a whole pixel."""

    left_out: np.ndarray
    blackened: np.ndarray
    kept: np.ndarray  # the plain marks that are black
    black: np.ndarray

    def doubt(self, uncertainty: float | None) -> Doubt:
        return Doubt(uncertainty, _worst_stretch(self.left_out, self.kept), _worst_stretch(self.blackened, self.black))


def uncertainty_of(shades: np.ndarray) -> float:
    """`shades` are 0 for sure ink and 255 for sure paper. In a negative, the writing is the smaller part."""

    def count(darkest: int, lightest: int) -> int:
        return sum(cv2.countNonZero(cv2.inRange(shades[rows], darkest, lightest)) for rows in bands(shades.shape))

    unsure, dark = count(*(round(255 * each) for each in UNSURE)), count(0, 127)
    return round(unsure / max(min(dark, shades.size - dark), 0.002 * shades.size), 4)


def paper_in(result: np.ndarray) -> np.ndarray:
    """Where a result is white, or nearly. In one that keeps tones and colours, pale ink is not."""
    return lowest_channel(result) > 200


def discrepancies(pixels: np.ndarray, result: np.ndarray) -> Discrepancies:
    """`result` is True for white, or keeps tones and colours. A tint that is kept is neither left out nor blackened."""
    paper = result if result.dtype == bool else paper_in(result)
    step = _step(paper.size)
    scan, black = reduced(pixels, step), 255 - reduced(paper, step)
    dark = black if result is paper else reduced(highest_channel(result) < 100, step)
    if _is_negative(scan):
        scan = 255 - scan
        black, dark = (255 - dark,) * 2 if dark.mean() > 127 else (black, dark)
    depth = depth_of(scan, cv2.blur(cv2.morphologyEx(scan, cv2.MORPH_CLOSE, _STROKE), (5, 5)))
    depth = cv2.subtract(depth, np.full_like(depth, np.median(depth[::4, ::4])))  # the grain of the paper
    peak, sharpness = cv2.dilate(depth, _NEAR), cv2.morphologyEx(depth, cv2.MORPH_GRADIENT, _NEAR)
    ink = (black > 127) & (peak > _FAINTEST / 2)
    usual_depth, usual_sharpness = (
        min(np.median(each[ink]), _ALWAYS_PLAIN / _LIKE_INK) if np.count_nonzero(ink) > 20 else _ALWAYS_PLAIN / 1.5
        for each in (peak, sharpness)
    )
    marks = (depth > max(_LIKE_INK * usual_depth, _FAINTEST)) & (sharpness > _LIKE_INK * usual_sharpness)
    is_far = cv2.dilate(black, _AROUND) < 40

    paper_colour = np.percentile(scan[::8, ::8], 75, axis=(0, 1))
    tone = depth_of(scan, np.broadcast_to(paper_colour.astype(np.uint8), scan.shape).copy())
    left_out = _within_the_sheet(marks, tone > 140) & is_far
    is_plain = (cv2.dilate(depth, _NEAR) < 0.3 * usual_depth) & (tone < 90)
    return Discrepancies(
        left_out * np.uint8(255), dark * is_plain, (marks & ~is_far) * np.uint8(255), black * ~is_plain
    )


def is_misread_negative(pixels: np.ndarray, result: np.ndarray) -> bool:
    """Whether the scan has light marks on a dark ground, and yet that ground came out mostly white."""
    white = result[::8, ::8] > (0 if result.dtype == bool else 200)
    if white.mean() < 0.5 or np.median(pixels[::32, ::32]) > _LIGHTEST_NEGATIVE:
        return False
    return _is_negative(reduced(pixels, _step(result.size)))


def _step(pixels: int) -> int:
    return max(round((pixels / _WORKING_PIXELS) ** 0.5), 2 if pixels > 100_000 else 1)


def _is_negative(scan: np.ndarray) -> bool:
    """Marks cover less than their ground, so their side of it is the long one."""
    if np.median(scan[::8, ::8]) > _LIGHTEST_NEGATIVE:
        return False
    grey = to_grey(scan).astype(np.float32)
    lift = (grey - cv2.blur(grey, (21, 21)))[::2, ::2]
    return bool(np.mean(lift * lift * lift) > 0.45 * (lift.std() + 1) ** 3)


def _within_the_sheet(marks: np.ndarray, dark: np.ndarray) -> np.ndarray:
    """The marks and the broad dark areas, without the scanner bed, and without the edges of leaves beside it."""
    broad = cv2.morphologyEx(dark.view(np.uint8), cv2.MORPH_OPEN, _STROKE)
    _, areas, boxes, _ = cv2.connectedComponentsWithStats(cv2.dilate(broad, _AROUND) | marks)
    (left, top, width, height, _), (rows, columns) = boxes.T, marks.shape
    at_edge = (left < 2) | (top < 2) | (left + width > columns - 2) | (top + height > rows - 2)
    is_line = (np.maximum(width, height) > 12 * np.minimum(width, height)) & (np.maximum(width, height) > 20)
    return np.asarray(~(at_edge | is_line))[areas] & (marks | broad.view(bool))


def _cells(amounts: np.ndarray) -> np.ndarray:
    return reduced(amounts, max(max(amounts.shape) // _CELLS, 1), np.float32)


def _worst_stretch(wrong: np.ndarray, right: np.ndarray) -> float:
    """The most of `wrong` along a line's length, across or down, beside what is usual for `right`."""
    wrong, right = _cells(wrong), _cells(right)
    shapes = ((_LINE, 2), (2, _LINE))
    worst = max(cv2.blur(wrong, shape).max() for shape in shapes)
    usual = cv2.blur(right + wrong, (5, 5))
    return round(float(worst / max(np.percentile(usual[usual >= 0.1 * usual.max()], 50), 3)), 4)


def worst_place(amounts: np.ndarray) -> tuple[float, float]:
    """Where they are densest, as shares of the width and the height."""
    cells = cv2.GaussianBlur(_cells(amounts), (0, 0), 1.5)
    across, down = cv2.minMaxLoc(cells)[3] if cells.any() else (cells.shape[1] // 2, cells.shape[0] // 2)
    return (across + 0.5) / cells.shape[1], (down + 0.5) / cells.shape[0]
