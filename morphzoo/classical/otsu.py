"""Otsu's global threshold."""

import cv2
import numpy as np


def otsu_threshold(values: np.ndarray) -> float:
    """The highest value of the lower class, for uint8 or uint16."""
    return float(cv2.threshold(np.ascontiguousarray(values), 0, 1, cv2.THRESH_OTSU)[0])


def otsu(grey: np.ndarray) -> np.ndarray:
    return grey <= otsu_threshold(grey)
