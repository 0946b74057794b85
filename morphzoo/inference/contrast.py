"""How far the pixels of a page stand out from their ground."""

import cv2
import numpy as np

from morphzoo.pages.pixels import highest_channel


def square(side: int) -> np.ndarray:
    return np.ones((side, side), np.uint8)


def losses(pixels: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """The share of the ground's light that each channel lacks, with 255 for all of it. Dark grounds are noisy."""
    return cv2.divide(cv2.subtract(ground, pixels), np.maximum(ground, np.full_like(ground, 60)), scale=255)


def depth_of(pixels: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """The loss of the channel that loses most, so that yellow ink is as deep as black."""
    return highest_channel(losses(pixels, ground))


def area_means(values: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The mean of `values` in each of the numbered `areas`."""
    return np.asarray(np.bincount(areas.ravel(), values.ravel()) / np.maximum(np.bincount(areas.ravel()), 1))
