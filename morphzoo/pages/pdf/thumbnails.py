"""Small grey pictures of a page, by which the renderer judges what was guessed from the content stream."""

from dataclasses import dataclass

import cv2
import numpy as np
from pikepdf import Matrix

from morphzoo.pages.pixels import to_grey

_TOLERANCE = 40  # grey levels; no two programs reduce an image alike
_NEARBY = np.ones((3, 3), np.uint8)  # nor place it on the same pixel


@dataclass(frozen=True)
class Bounds:
    """The darkest and the lightest that each pixel of a thumbnail may be."""

    darkest: np.ndarray
    lightest: np.ndarray

    def admit(self, thumbnail: np.ndarray, darker_too: bool = False) -> bool:
        if thumbnail.shape != self.darkest.shape:
            return False
        seen, darkest, lightest = (cv2.blur(each, (3, 3)) for each in (thumbnail, self.darkest, self.lightest))
        too_light = cv2.subtract(seen, cv2.dilate(lightest, _NEARBY)) > _TOLERANCE
        too_dark = cv2.subtract(cv2.erode(darkest, _NEARBY), seen) > _TOLERANCE
        return not (too_light if darker_too else too_light | too_dark).any()


def placed_in(shape: tuple[int, ...], pixels: np.ndarray, matrix: Matrix) -> np.ndarray:
    """The thumbnail of a white page with one upright image. `matrix` takes its unit square into the page's."""
    a, b, c, d, e, f = np.where(np.abs(matrix.shorthand) > 1e-6, matrix.shorthand, 0)
    # Rows run downward, in the image and in the thumbnail.
    to_page = np.array([[a, -c, c + e], [-b, d, 1 - d - f]]) * [[shape[1]], [shape[0]]]
    # PDFium stretches an image outward to whole pixels.
    ends = np.sort([to_page[:, 2], to_page.sum(axis=1)], axis=0)
    first, last = np.floor(ends[0] + 1e-4), np.ceil(ends[1] - 1e-4)
    to_page[:, :2] = np.sign(to_page[:, :2]) * (last - first)[:, None]
    to_page[:, 2] = np.where(to_page[:, :2].sum(axis=1) > 0, first, last)
    size = np.clip(np.rint(np.hypot(*to_page[:, :2])), 1, pixels.shape[1::-1]).astype(int)
    grey = pixels.view(np.uint8) * np.uint8(255) if pixels.dtype == bool else to_grey(pixels)
    small = cv2.resize(grey, size.tolist(), interpolation=cv2.INTER_AREA)
    to_page[:, :2] /= size
    to_page[:, 2] += to_page[:, :2].sum(axis=1) / 2 - 0.5  # OpenCV counts from the middle of a pixel
    return cv2.warpAffine(small, to_page, (shape[1], shape[0]), borderValue=(255,))


def after_replacing(page: np.ndarray, scan: np.ndarray, result: np.ndarray) -> Bounds:
    """What `page` should look like once its `scan` is `result`. What darkened the scan, such as a stamp, still must."""
    is_stamped = cv2.subtract(scan, page) > _TOLERANCE // 2
    lightened = cv2.add(page, cv2.subtract(result, scan))
    return Bounds(np.where(is_stamped, np.minimum(page, result), result), np.where(is_stamped, lightened, result))
