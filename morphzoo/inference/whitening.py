"""Makes paper white, and leaves ink its tone and colour."""

import cv2
import numpy as np

from morphzoo.pages.tiling import Tiling

_CELL = 8  # pixels; the paper's colour is found on this grid
_RIM = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5))  # a stroke's soft edge
_SOLID_CELLS = 3
_PICTURE_CELLS = 21


def whitened(pixels: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """`pixels` divided by the colour of their paper near `ink`, and pure white elsewhere."""
    height, width = ink.shape
    cells = (-(-width // _CELL), -(-height // _CELL))
    inked = cv2.resize(ink.view(np.uint8) * np.uint8(255), cells, interpolation=cv2.INTER_AREA)
    pictures = _pictures(inked)
    paper = _paper(cv2.resize(pixels, cells, interpolation=cv2.INTER_AREA), (inked == 0) & (pictures == 0))
    result = np.empty(pixels.shape, np.uint8)
    for rows, columns in Tiling(margin=8).tiles(height, width):
        window = rows.window, columns.window
        kept = cv2.dilate(ink[window].view(np.uint8), _RIM).astype(np.float32)
        kept = np.maximum(cv2.blur(kept, (3, 3)), _enlarged(pictures, window, ink.shape))
        absorbed = np.maximum(1 - pixels[window] / np.maximum(_enlarged(paper, window, ink.shape), 1), 0)
        tile = 255.5 - 255 * absorbed * (kept[..., None] if pixels.ndim == 3 else kept)
        result[rows.kept, columns.kept] = tile[rows.kept_in_window, columns.kept_in_window]
    return result


def _pictures(inked: np.ndarray) -> np.ndarray:
    """1 between solid blacks that lie close together. A picture's paler parts are no ink, yet must stay."""
    solid = cv2.morphologyEx((inked > 240).view(np.uint8), cv2.MORPH_OPEN, np.ones((_SOLID_CELLS,) * 2, np.uint8))
    reach = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (_PICTURE_CELLS,) * 2)
    joined = cv2.morphologyEx(np.pad(solid, _PICTURE_CELLS), cv2.MORPH_CLOSE, reach)
    return joined[_PICTURE_CELLS:-_PICTURE_CELLS, _PICTURE_CELLS:-_PICTURE_CELLS].astype(np.float32)


def _paper(small: np.ndarray, bare: np.ndarray) -> np.ndarray:
    """The colour of the nearest bare paper: seen from close by where there is some, else from further away."""
    colour = small.reshape(*bare.shape, -1).astype(np.float32)
    weight = bare.astype(np.float32)[..., None]
    paper = np.percentile(colour, 90, axis=(0, 1)) if bare.any() else np.full(colour.shape[2], 255)
    for side in (61, 15, 5):
        lit, seen = (cv2.blur(each, (side, side)).reshape(each.shape) for each in (colour * weight, weight))
        paper = (lit + 0.02 * paper) / (seen + 0.02)
    return np.asarray(paper, np.float32).reshape(small.shape)


def _enlarged(coarse: np.ndarray, window: tuple[slice, slice], shape: tuple[int, ...]) -> np.ndarray:
    """The part `window` of `coarse`, as it would be if resized to `shape`."""
    rows, columns = window
    down, across = coarse.shape[0] / shape[0], coarse.shape[1] / shape[1]
    to_coarse = np.array(
        [[across, 0, (columns.start + 0.5) * across - 0.5], [0, down, (rows.start + 0.5) * down - 0.5]]
    )
    size = (columns.stop - columns.start, rows.stop - rows.start)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(coarse, to_coarse, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
