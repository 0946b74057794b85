"""Makes text and line art black and white, and leaves photographs, fills and coloured ink their colours."""

import cv2
import numpy as np

from morphzoo.inference.content import Content
from morphzoo.inference.contrast import area_means, depth_of, square
from morphzoo.inference.regions import enlarged
from morphzoo.inference.whitening import whitened
from morphzoo.pages import to_grey
from morphzoo.pages.pixels import highest_channel
from morphzoo.pages.reducing import reduced
from morphzoo.pages.tiling import Tiling

_STEP = 3  # pixels; the colour of ink is judged on this grid
_COLOURED, _ORANGE = 0.3, 0.72  # by how much the channels' losses differ, as a share of the greatest
_BLACK_TEXT = 110  # on a fill, the brightest channel of what is made black


def mixed(pixels: np.ndarray, ink: np.ndarray, content: Content) -> np.ndarray:
    """Only the black and white part has pixels of pure black, so that a writer can tell the two parts apart."""
    result = whitened(pixels, content)
    in_colour = _coloured_ink(result, content).astype(np.float32)
    pictures, fills = content.around_pictures.astype(np.float32), _fills(content).astype(np.float32)
    for rows, columns in Tiling(margin=0).tiles(*ink.shape):
        box = rows.kept, columns.kept
        tile = result[box]
        stays = (enlarged(pictures, box, ink.shape) > 0) | (enlarged(in_colour, box, ink.shape) > 0.5)
        # A mark that the model has missed is black where it is plainly darker than white.
        is_black = (ink[box] | (content.marks[box] & (to_grey(tile) < 200))) & ~stays
        if (on_fill := enlarged(fills, box, ink.shape) > 0.5).any():
            is_black |= on_fill & ink[box] & (highest_channel(tile) < _BLACK_TEXT)
        tile += tile == 0
        plain = (~is_black).view(np.uint8) * np.uint8(255)
        plain = cv2.merge([plain] * 3) if tile.ndim == 3 else plain
        result[box] = cv2.copyTo(plain, (~stays | is_black).view(np.uint8), np.ascontiguousarray(tile))
    return result


def _coloured_ink(white: np.ndarray, content: Content) -> np.ndarray:
    """Brown ink was black once, and a scanner's coloured fringes cancel out over a few letters."""
    if white.ndim == 2:
        return np.zeros((1, 1), bool)
    loss = 255 - reduced(white, _STEP)
    loss[cv2.resize(content.around_pictures.view(np.uint8), loss.shape[1::-1]) > 0] = 0
    red, green, blue = cv2.split(cv2.blur(loss.astype(np.float32), (5, 5)))
    most, least = cv2.max(cv2.max(red, green), blue), cv2.min(cv2.min(red, green), blue)
    is_brown = (red <= green) & (blue - green > 0.2 * (blue - red))
    is_inked = highest_channel(loss) > 40
    is_coloured = is_inked & (most - least > np.where(is_brown, _ORANGE, _COLOURED).astype(np.float32) * most)
    # Whole words go one way or the other, and a coloured speck is no reason for a picture.
    _, words = cv2.connectedComponents(cv2.dilate(is_inked.view(np.uint8), square(3)))
    coloured, inked = (np.bincount(words[each], minlength=words.max() + 1) for each in (is_coloured, is_inked))
    stays = coloured > np.maximum(np.minimum(0.3 * inked, 200 + 0.03 * inked), 12)
    return cv2.dilate(stays[words].view(np.uint8), square(3)) > 0


def _fills(content: Content) -> np.ndarray:
    """Where a picture is an even, light ground, on which dark marks are text."""
    ground = cv2.morphologyEx(content.scan, cv2.MORPH_CLOSE, square(7))
    is_even = depth_of(cv2.erode(ground, square(5)), cv2.dilate(ground, square(5))) < 8
    _, areas = cv2.connectedComponents(content.around_pictures.view(np.uint8))
    is_light = highest_channel(cv2.erode(ground, square(3))) > 0.5 * np.percentile(ground[::4, ::4], 90)
    is_fill = (area_means(is_even, areas)[np.asarray(areas)] > 0.5) & ~content.pictures.all()
    return np.asarray(is_fill & content.around_pictures & is_light)
