"""Cursive writing from pen strokes, which needs no font."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.textures import log_uniform

# The control points of each letter, in x-heights, rightward and upward from where it starts on the line.
_MINIM = [(0.3, 0.6), (0.4, 1.15), (0.38, 1.0), (0.3, 0.0), (0.5, -0.1)]
_ARCH = [(0.1, 0.8), (0.4, 1.2), (0.5, 0.7), (0.42, -0.1), (0.44, -0.05)]
_OVAL = [(0.4, 0.9), (0.85, 1.1), (0.35, 1.1), (0.0, 0.3), (0.25, -0.2), (0.75, 0.3), (0.85, 1.1)]
_LETTERS = [
    np.array(points)
    for points in (
        _MINIM,
        _MINIM + [(x + 0.55, y) for x, y in _MINIM],
        _ARCH + [(x + 0.5, y) for x, y in _ARCH],
        [(x + 0.5 * arch, y) for arch in range(3) for x, y in _ARCH],
        [*_OVAL, (0.6, 0.8), (1.15, 0.8)],  # o
        [*_OVAL, (0.75, 0.0), (1.0, -0.1)],  # a
        [*_OVAL, (0.9, 2.5), (0.88, 2.3), (0.75, 0.0), (1.0, -0.1)],  # d
        [*_OVAL, (0.8, -0.8), (0.55, -1.8), (0.1, -1.3), (0.9, 0.0)],  # g
        [(0.5, 0.45), (0.7, 1.0), (0.35, 1.15), (0.1, 0.4), (0.4, -0.2)],  # e
        [(0.4, 0.45), (0.65, 1.0), (0.3, 1.15), (0.1, 0.3), (0.5, -0.2)],  # e, narrow
        [(0.55, 1.0), (0.8, 2.3), (0.45, 2.7), (0.2, 1.2), (0.25, -0.1), (0.55, -0.05)],  # l
        [(0.5, 1.1), (0.7, 2.4), (0.35, 2.6), (0.2, 1.0), (0.18, -0.2), *((x + 0.3, y) for x, y in _ARCH)],  # h
        [(0.35, 1.0), (0.42, 2.1), (0.4, 1.9), (0.3, 0.0), (0.6, -0.1)],  # t
        [(0.35, 0.8), (0.4, 1.3), (0.5, 0.9), (0.85, 0.3), (0.4, -0.15), (0.15, 0.15), (0.8, 0.0)],  # s
        [(0.3, 0.8), (0.3, 1.25), (0.35, 0.9), (0.8, 1.0), (0.6, 0.1), (0.85, -0.1)],  # r
        [(0.35, 1.2), (0.33, 1.0), (0.2, -1.7), (0.22, -1.4), (0.35, 0.9), (0.95, 1.1), (0.8, 0.0), (0.4, 0.0)],  # p
        [(0.6, 1.3), (0.75, 2.6), (0.35, 2.4), (0.25, 0.0), (0.15, -1.9), (0.6, -1.2), (0.2, 0.2), (0.7, 0.1)],  # f
    )
]
_SUBPIXEL_BITS = 3


@dataclass(frozen=True)
class _Hand:
    x_height: float
    slant: float
    stretch: float
    tremor: float
    hairline: int
    shade: int  # the width of a downstroke
    nib: np.ndarray  # the edge of a broad pen


def handwrite(rng: Generator, side: int, x_height: float) -> np.ndarray:
    """A uint8 square of writing in one made-up hand, 255 where it is fully inked."""
    hairline = max(round(x_height * log_uniform(rng, 0.04, 0.14)), 2)
    angle = rng.uniform(0.2, 1.1)
    broadness = x_height * rng.uniform(0.06, 0.2) if rng.random() < 0.35 else 0
    hand = _Hand(
        x_height=x_height,
        slant=rng.uniform(-0.15, 0.9),
        stretch=log_uniform(rng, 1.05, 2.0),
        tremor=rng.uniform(0.03, 0.1),
        hairline=hairline,
        shade=hairline if broadness else round(min(hairline * rng.uniform(1, 3), x_height * 0.3)),
        nib=broadness * np.array([np.cos(angle), -np.sin(angle)]),
    )
    canvas = np.zeros((side, side), np.uint8)
    leading = x_height * rng.uniform(3, 6.5)
    for baseline in np.arange(rng.uniform(0, min(leading, side)), side + 2 * x_height, leading):
        left = -rng.uniform(0, 4) * x_height
        while left < side:
            left = _write_word(canvas, rng, hand, (left, baseline + rng.normal(0, 0.12 * x_height)))
            left += x_height * rng.uniform(0.7, 2.2)
    return canvas


def _write_word(canvas: np.ndarray, rng: Generator, hand: _Hand, start: tuple[float, float]) -> float:
    """Returns where the word ends."""
    advance = 0.0
    strokes, joined = [], [np.array([(-0.2, 0.1)])]
    for position in range(rng.integers(1, 9)):
        letter = _LETTERS[rng.integers(len(_LETTERS))] * rng.normal(1, 0.1, 2)
        if position == 0 and rng.random() < 0.25:
            letter = rng.uniform((-0.3, -0.5), (2.0, 3.0), (rng.integers(6, 11), 2))  # a flourished capital
        joined.append(letter + rng.normal(0, hand.tremor, letter.shape) + (advance, 0))
        if rng.random() < 0.2:
            mark = np.array([(0, 0), (0.04, 0.03), (0.08, 0)]) * (1 if rng.random() < 0.6 else rng.uniform(5, 22))
            strokes.append(mark + np.array([advance, rng.uniform(1.4, 1.9)]))  # a dot or a bar
        advance += letter[-1, 0] + 0.12
        if rng.random() < 0.15:
            strokes.append(np.concatenate(joined))
            joined = [np.array([(advance + 0.2, 0.3)])]
    strokes.append(np.concatenate([*joined, [(advance + 0.3, 0.4)]]))
    for stroke in strokes:
        across, up = _rounded(stroke).T * hand.x_height
        _draw(canvas, np.stack([start[0] + across * hand.stretch + up * hand.slant, start[1] - up], axis=1), hand)
    return start[0] + max(advance, 0.5) * hand.stretch * hand.x_height


def _rounded(points: np.ndarray) -> np.ndarray:
    """Chaikin's corner cutting, which tends to a smooth spline."""
    for _ in range(3):
        cut = np.stack([0.75 * points[:-1] + 0.25 * points[1:], 0.25 * points[:-1] + 0.75 * points[1:]], axis=1)
        points = np.concatenate([points[:1], cut.reshape(-1, 2), points[-1:]])
    return points


def _draw(canvas: np.ndarray, path: np.ndarray, hand: _Hand) -> None:
    def lines(paths: list[np.ndarray], width: int) -> None:
        fixed_point = [np.rint(each * 2**_SUBPIXEL_BITS).astype(np.int32) for each in paths]
        cv2.polylines(canvas, fixed_point, False, 255, width, shift=_SUBPIXEL_BITS)

    sweeps = int(np.hypot(*hand.nib) / max(hand.hairline - 1, 1)) + 2 if hand.nib.any() else 1
    lines([path + hand.nib * share for share in np.linspace(0, 1, sweeps)], hand.hairline)
    # A pointed pen spreads as it is pulled down.
    direction = np.gradient(path, axis=0)
    downward = np.maximum(direction[:, 1], 0) / (np.hypot(*direction.T) + 1e-6)
    pressure = cv2.blur(downward[:, None], (1, 7))[:-1, 0]
    segments = np.stack([path[:-1], path[1:]], axis=1)
    widths = np.rint(hand.hairline + (hand.shade - hand.hairline) * pressure).astype(int)
    for width in range(hand.hairline + 1, hand.shade + 1):
        lines(list(segments[widths == width]), width)
