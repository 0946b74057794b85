"""Tells from a first result whether a page's letters are too small for a network."""

import itertools

import cv2
import numpy as np

_SMALLEST_LETTER = 7  # pixels on its shorter side; that of 10-point type at about 130 DPI
_FEWEST_LETTERS = 25
_SAMPLE, _SAMPLES_EACH_WAY = 256, 4
_TEXT_DENSITY = 20  # of 255: the ink around a letter, which a lone speck lacks
_MOST_WEIGHT = 150  # pixels of ink; so a picture or a table's grid counts no more than a word


def has_small_letters(result: np.ndarray, ink: np.ndarray, paper: np.ndarray) -> bool:
    """Whether most of the text's ink is in such letters. `ink` and `paper` are the two extremes of `result`."""
    parts = (result[place].astype(np.float32) for place in itertools.product(*map(_samples, result.shape)))
    sides, areas = np.hstack([_letters(np.abs(part - ink) < np.abs(part - paper)) for part in parts])
    weights, small = np.minimum(areas, _MOST_WEIGHT), sides < _SMALLEST_LETTER
    return bool(small.sum() >= _FEWEST_LETTERS and weights[small].sum() > weights[~small].sum())


def _samples(length: int) -> list[slice]:
    if length <= _SAMPLES_EACH_WAY * _SAMPLE:
        return [slice(None)]
    starts = (length * (2 * index + 1) // (2 * _SAMPLES_EACH_WAY) - _SAMPLE // 2 for index in range(_SAMPLES_EACH_WAY))
    return [slice(start, start + _SAMPLE) for start in starts]


def _letters(black: np.ndarray) -> np.ndarray:
    """The shorter side and the area of each mark that could be a letter. Specks, dots and lines could not."""
    marks = black.view(np.uint8)
    _, _, boxes, centres = cv2.connectedComponentsWithStats(marks)
    (columns, rows), (width, height, area) = centres[1:].astype(int).T, boxes[1:, 2:].T
    shorter, longer = np.minimum(width, height), np.maximum(width, height)
    among_others = cv2.blur(marks * np.uint8(255), (25, 25))[rows, columns] > _TEXT_DENSITY
    is_letter = among_others & (shorter >= 3) & (longer >= 5) & (longer < 12 * shorter) & (area < 0.85 * width * height)
    return np.array([shorter, area])[:, is_letter]
