"""Shrinks a page quickly, by a whole factor."""

import cv2
import numpy as np


def reduced(pixels: np.ndarray, step: int, dtype: type = np.uint8) -> np.ndarray:
    """The mean of each square of `step` pixels, without the rows and columns left over. True counts as 255."""
    height, width = (max(side // step, 1) for side in pixels.shape[:2])
    whole = pixels[: height * step, : width * step]
    whole = whole.view(np.uint8) * np.uint8(255) if whole.dtype == bool else whole
    return cv2.resize(whole.astype(dtype, copy=False), (width, height), interpolation=cv2.INTER_AREA)
