"""Finds what differs plainly from a page's paper, whatever a model makes of it: marks, fills and pictures."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from morphzoo.inference.contrast import area_means, depth_of, losses, square
from morphzoo.inference.regions import Region, enlarged, region_chances, settled
from morphzoo.pages import to_grey
from morphzoo.pages.pixels import highest_channel
from morphzoo.pages.reducing import reduced
from morphzoo.pages.tiling import Tiling

_WORKING_PIXELS = 250_000
_STROKE = 7  # cells of the working grid; wider marks are broad
_OUTLINE = 0.05  # the share by which the ground changes over three cells, where light and stains change by less

# Depths, where 255 takes all the light: of a mark that shows, of one that is plain if it is also sharp or has a colour
# of its own, and of one that is plain in any case.
_VISIBLE, _PLAIN, _DEEP = 30, 64, 115
_OWN_COLOUR = 28
_DUST, _SPECK = 11, 80  # pixels; rag paper is full of sharp specks that are far paler than its ink
_CERTAIN = 0.97  # the probability of a picture
_INK_OF_A_WORD = 0.2  # the least share of its box; a fill has more room around its text
_FAINT = 9  # of a broad area, whose grain averages out


@dataclass(frozen=True)
class Content:
    """`marks` has the page's size, and includes the model's ink. The others lie on a coarser grid."""

    marks: np.ndarray
    pictures: np.ndarray  # photographs, fills and panels
    around_pictures: np.ndarray  # where their outline may lie
    scan: np.ndarray


def find_content(pixels: np.ndarray, ink: np.ndarray, chances: np.ndarray | None = None) -> Content:
    """`chances` are those of the region network."""
    chances = region_chances(pixels) if chances is None else chances
    step = max(round((ink.size / _WORKING_PIXELS) ** 0.5), 2)
    scan = reduced(pixels, step)
    size, regions = scan.shape[1::-1], settled(chances)
    if _is_photograph(pixels, chances):
        everywhere = np.ones(scan.shape[:2], bool)
        return Content(ink, everywhere, everywhere, scan)

    def on_grid(cells: np.ndarray) -> np.ndarray:
        return cv2.resize(cells.astype(np.float32), size) > 0.5

    kept = (regions == Region.KEPT).view(np.uint8)
    beyond = on_grid(cv2.dilate((regions == Region.BEYOND).view(np.uint8), square(5)))
    ground = cv2.medianBlur(cv2.morphologyEx(scan, cv2.MORPH_CLOSE, square(_STROKE)), 3)
    loss = _loss_from_paper(ground, on_grid(kept), beyond)
    is_certain = on_grid(_hulls(chances[..., Region.KEPT] > _CERTAIN))
    # The rim of a stain is unlike a stain too, but narrow.
    unlike_a_stain = cv2.morphologyEx((~_is_like_a_stain(loss)).view(np.uint8), cv2.MORPH_OPEN, square(_STROKE))
    may_be_picture = is_certain | (unlike_a_stain > 0)
    pictures, around = (on_grid(move(kept, square(3))) & may_be_picture for move in (cv2.erode, cv2.dilate))
    # Without the pictures, so that a stain that touches one is judged by itself.
    inked = reduced(ink, step)
    broad, solid = _broad_areas(loss * ~around[..., None], inked, beyond)
    # What touches a picture is part of it, or a fill would get a rim of another tone.
    _, joined = cv2.connectedComponents((solid | around).view(np.uint8))
    solid &= ~on_grid(kept) & (area_means(around, joined) == 0)[joined]
    boxes = _boxes(highest_channel(loss), inked, broad | pictures, beyond)
    broad |= boxes & (cv2.dilate(solid.view(np.uint8), square(7)) == 0)
    pictures |= cv2.erode(broad.view(np.uint8), square(3)) > 0
    around |= cv2.dilate(broad.view(np.uint8), square(5)) > 0
    marks = _plain_marks(pixels, cv2.blur(ground, (3, 3)), ink, ~beyond & ~pictures)
    return Content(marks, pictures & ~solid, around & ~solid, scan)


def _is_photograph(pixels: np.ndarray, chances: np.ndarray) -> bool:
    """Whether it shows no paper. What looks like paper is taken for it if it bears writing, or frames the rest."""
    step = max(round((math.prod(pixels.shape[:2]) / (2 * _WORKING_PIXELS)) ** 0.5), 1)
    grey = to_grey(reduced(pixels, step)).astype(np.float32)
    lift = grey - cv2.blur(grey, (15, 15))
    level, variance, third = (reduced(each, 24, np.float32) for each in (grey, lift * lift, lift * lift * lift))
    is_paper = cv2.resize(chances[..., Region.PAPER], level.shape[::-1], interpolation=cv2.INTER_AREA) > 0.6
    is_busy = np.sqrt(variance) > np.maximum(0.03 * level, 2.5)
    # Writing is dark and covers less than its ground, so it skews the tones. Grass and fur do not.
    is_written = is_busy & (third < -0.6 * (np.sqrt(variance) + 1) ** 3)
    written = np.count_nonzero(is_written & is_paper) / (np.count_nonzero(is_busy & is_paper) + 4)
    if written > 0.45 or is_written.mean() > 0.45:
        return False
    rim = np.concatenate([*chances[[0, -1]], *chances[:, [0, -1]].swapaxes(0, 1)])
    is_framed = np.mean(rim[:, Region.KEPT] < 0.2) > 0.9 and np.percentile(level, 90) > 180
    is_dark = np.percentile(level, 90) < 80 and written < 0.2
    return bool(is_dark or (chances[..., Region.KEPT].mean() > 0.1 and not is_framed))


def spread(colours: np.ndarray, known: np.ndarray, sides: tuple[int, ...]) -> np.ndarray:
    """The mean of the nearest `known` colours: from within the last of `sides` where there are some, else further."""
    colours, weight = np.atleast_3d(colours).astype(np.float32), known.astype(np.float32)[..., None]
    filled = np.asarray(np.percentile(colours[known], 75, axis=0) if known.any() else 255, np.float32)
    for side in sides:
        lit, seen = (cv2.blur(each, (side, side)).reshape(each.shape) for each in (colours * weight, weight))
        filled = (lit + 0.02 * filled) / (seen + 0.02)
    return np.maximum(filled, 1, dtype=np.float32)


def _has_own_colour(loss: np.ndarray) -> np.ndarray:
    """Stains, shadows and what shows through take as much blue as green, and as much green as red, or a little more."""
    if loss.shape[-1] != 3:
        return np.zeros(loss.shape[:-1], bool)
    red, green, blue = np.moveaxis(loss.astype(np.int16), -1, 0)
    return np.asarray((np.maximum(red - green, green - blue) > _OWN_COLOUR) | (blue - 4 * red > 2 * _OWN_COLOUR))


def _hulls(cores: np.ndarray) -> np.ndarray:
    """With a rim. The region network takes a stain that touches a picture for part of it, but is less sure there."""
    hulls, solid = np.zeros(cores.shape, np.uint8), cv2.morphologyEx(cores.view(np.uint8), cv2.MORPH_OPEN, square(3))
    for outline in cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        cv2.fillConvexPoly(hulls, cv2.convexHull(outline), 1)
    return cv2.dilate(hulls, square(5))


def _is_like_a_stain(loss: np.ndarray) -> np.ndarray:
    """Pale, and brownish or grey, over a broad stretch."""
    is_pale = (
        (highest_channel(loss) < _DEEP) & (loss[..., -1].astype(np.int16) > loss[..., 0] - 12) & ~_has_own_colour(loss)
    )
    return cv2.morphologyEx(is_pale.view(np.uint8), cv2.MORPH_OPEN, square(_STROKE)) > 0


def _loss_from_paper(ground: np.ndarray, pictures: np.ndarray, beyond: np.ndarray) -> np.ndarray:
    """The paper is the greatest light area without an outline in it, and so takes in soft stains and shadows."""
    brightest, darkest = cv2.dilate(ground, square(3)), cv2.erode(ground, square(3))
    is_edge = cv2.dilate((depth_of(darkest, brightest) > 255 * _OUTLINE).view(np.uint8), square(3)) > 0
    _, smooth = cv2.connectedComponents((~is_edge).view(np.uint8), connectivity=4)
    light = np.bincount(smooth.ravel(), (to_grey(ground) ** 3.0 * ~(is_edge | pictures | beyond)).ravel())
    is_paper = (smooth == light.argmax()) & ~(is_edge | pictures | beyond)
    # A picture may fade into its paper, which is therefore judged from further off.
    is_far = is_paper & (cv2.dilate(pictures.view(np.uint8), square(101)) == 0)
    is_paper = is_far if np.count_nonzero(is_far) > 0.4 * np.count_nonzero(is_paper) else is_paper
    paper = spread(ground, is_paper, (201, 51, 11)).round().astype(np.uint8).reshape(ground.shape)
    return np.atleast_3d(losses(ground, paper if is_paper.any() else ground))


def _reaching_the_edge(areas: np.ndarray, beyond: np.ndarray) -> np.ndarray:
    """For each numbered area, whether it runs off the sheet, as shadows do."""
    outside = np.ones(beyond.shape, np.uint8)
    outside[1:-1, 1:-1] = beyond[1:-1, 1:-1]
    return np.asarray(area_means(cv2.dilate(outside, square(3)), areas) > 0)


def _boxes(depth: np.ndarray, inked: np.ndarray, pictures: np.ndarray, beyond: np.ndarray) -> np.ndarray:
    """No stain is a rectangle. So these are pale fills, or pictures with their pale parts, such as the sky."""
    is_tinted = cv2.morphologyEx(((depth > _FAINT) & ~beyond | pictures).view(np.uint8), cv2.MORPH_OPEN, square(3))
    _, areas, places, _ = cv2.connectedComponentsWithStats(is_tinted, connectivity=4)
    is_word = area_means(inked, areas) > 255 * _INK_OF_A_WORD  # on this grid, dense letters merge into a tint
    is_plain = (area_means(pictures, areas) > 0.2) | ((area_means(depth, areas) > 2 * _FAINT) & ~is_word)
    is_plain &= ~_reaching_the_edge(areas, beyond) & (places[:, cv2.CC_STAT_AREA] > 4 * _STROKE**2)
    boxes = np.zeros(depth.shape, np.uint8)
    for number in np.flatnonzero(is_plain[1:]) + 1:
        outline = cv2.findContours((areas == number).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0][0]
        box = cv2.minAreaRect(outline)
        if cv2.contourArea(outline) > 0.8 * box[1][0] * box[1][1] < 2 * places[number, cv2.CC_STAT_AREA]:
            cv2.fillConvexPoly(boxes, cv2.boxPoints(box).round().astype(np.int32), 1)
    return boxes.view(bool)


def _broad_areas(loss: np.ndarray, inked: np.ndarray, beyond: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of a plain tone or colour; and apart from them, those that are solid ink."""
    depth = highest_channel(loss)
    _, areas = cv2.connectedComponents(((depth > _VISIBLE) & ~beyond).view(np.uint8), connectivity=4)
    mean_loss = np.stack([area_means(each, areas) for each in np.moveaxis(loss, 2, 0)], axis=1)
    mean_depth = area_means(depth, areas)
    unevenness = area_means(np.abs(depth - mean_depth[areas]), areas)
    is_cut = _reaching_the_edge(areas, beyond)
    is_grey = np.ptp(mean_loss, axis=1) < 0.2 * mean_depth
    is_plain = _has_own_colour(1.5 * mean_loss) | (
        ~is_cut & ((mean_depth > 0.85 * _DEEP) | (is_grey & (mean_depth > _PLAIN)))
    )
    is_plain &= np.bincount(areas.ravel()) >= _STROKE**2
    is_solid = (area_means(inked, areas) > 200) & (unevenness < 0.12 * mean_depth)
    is_plain[0] = is_solid[0] = False
    return (is_plain & ~is_solid)[areas], is_solid[areas]


def _plain_marks(pixels: np.ndarray, ground: np.ndarray, ink: np.ndarray, where: np.ndarray) -> np.ndarray:
    """The `ink`, and other marks that are deep, or coloured, or as sharp as it is. What shows through is soft."""
    depth, coloured = np.empty(ink.shape, np.uint8), np.zeros(ink.shape, bool)
    tiles = list(Tiling(margin=32).tiles(*ink.shape))
    for rows, columns in tiles:
        box = rows.kept, columns.kept
        loss = losses(cv2.blur(pixels[box], (2, 2)), enlarged(ground, box, ink.shape))
        depth[box] = highest_channel(loss) * (enlarged(where.view(np.uint8), box, ink.shape) > 0)
        visible = (depth[box] > _VISIBLE * 3 // 2) & ~ink[box]
        coloured[box][visible] = _has_own_colour(loss.reshape(visible.size, -1).compress(visible.ravel(), axis=0))
    peak = cv2.dilate(depth, square(5))
    slope = cv2.dilate(cv2.morphologyEx(depth, cv2.MORPH_GRADIENT, square(3)), square(5))
    sample = ink[::3, ::3] & (peak[::3, ::3] > _VISIBLE)
    ink_peak, ink_slope = (np.median(each[::3, ::3][sample]) if sample.any() else _DEEP for each in (peak, slope))
    marks = ink.copy()
    for rows, columns in tiles:
        box, inner = (rows.window, columns.window), (rows.kept_in_window, columns.kept_in_window)
        own_peak, is_free = peak[box], cv2.dilate(ink[box].view(np.uint8), square(7)) == 0
        candidates = (depth[box] > np.maximum(own_peak // 3, _VISIBLE)) & is_free
        _, numbers = cv2.connectedComponents(candidates.view(np.uint8))
        areas, at_peak = numbers[candidates], own_peak[candidates].astype(np.float32)
        is_sharp = slope[box][candidates] > at_peak * min(ink_slope / ink_peak, 0.7)
        sizes = np.bincount(areas)
        is_sharp &= (at_peak > _PLAIN) & ((sizes > _SPECK)[areas] | (at_peak > 0.6 * ink_peak))
        is_plain = coloured[box][candidates] | is_sharp | (at_peak > max(0.8 * ink_peak, _DEEP))
        candidates[candidates] = ((2 * np.bincount(areas, is_plain) > sizes) & (sizes > _DUST))[areas]
        marks[rows.kept, columns.kept] |= candidates[inner]
    return marks
