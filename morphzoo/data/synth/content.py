"""Clean content: writing on white, and its truth by adaptive thresholding."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data import textures
from morphzoo.data.augment.patch import per_channel
from morphzoo.data.synth.fonts import has_handwriting_fonts
from morphzoo.data.synth.handwriting import handwrite
from morphzoo.data.synth.typesetting import typeset
from morphzoo.data.textures import blurred, cloud_noise, log_uniform, smooth_noise, soft_step

_OVERSAMPLING = 2
_EDGE_LEVEL = 0.38  # the share of a stroke's depth at which its outline is drawn
_FAINTEST_INK = 0.06  # the share of the light that it absorbs

# How much of red, green and blue each ink absorbs: black, iron gall, sepia, blue, red, violet, green.
_INKS = np.array(
    [(1, 1, 1), (0.9, 1, 1.04), (0.72, 0.95, 1.1), (1.1, 1, 0.55), (0.4, 1.15, 1.1), (0.8, 1.1, 0.6), (1.1, 0.8, 1.1)]
)
_INK_CHANCES = (0.4, 0.25, 0.2, 0.06, 0.04, 0.03, 0.02)


class Content(NamedTuple):
    """`colour` is (3, size, size) in 0..1 on white, and `ink` its truth."""

    colour: np.ndarray
    ink: np.ndarray


def adaptive_truth(colour: np.ndarray) -> np.ndarray:
    """Ink is what is darker than a share of the deepest ink nearby, so faint and bold strokes keep their width."""
    depth = 1 - (0.299 * colour[0] + 0.587 * colour[1] + 0.114 * colour[2])
    nearby = blurred(cv2.dilate(depth, np.ones((5, 5), np.uint8)), 1.0)
    wider = blurred(cv2.dilate(depth, np.ones((13, 13), np.uint8)), 2.0)
    return np.asarray(depth > np.maximum(np.maximum(_EDGE_LEVEL * nearby, 0.2 * wider), _FAINTEST_INK))


def writing(rng: Generator, size: int) -> np.ndarray:
    """How much of each pixel some handwriting or print covers, in 0..1."""
    side = size * _OVERSAMPLING
    scale = _OVERSAMPLING * (log_uniform(rng, 0.7, 2.2) if rng.random() < 0.9 else log_uniform(rng, 1.5, 4))
    kind = rng.random()
    if kind < 0.3:
        strokes = typeset(rng, side, round(34 * scale), handwritten=False)
    elif kind < 0.55 and has_handwriting_fonts():
        strokes = typeset(rng, side, round(48 * scale), handwritten=True)
    else:
        strokes = handwrite(rng, side, 17 * scale)
    # A skewed sheet, an unsteady line, and ink that creeps along the fibres.
    rows, columns = np.indices((side, side), np.float32)
    skew, unsteady = np.float32(rng.normal(0, 0.03)), rng.uniform(0, 0.5 if kind < 0.3 else 2.2)
    across = columns + skew * (rows - side / 2) + unsteady * smooth_noise(rng, (side, side), 30)
    down = rows - skew * (columns - side / 2) + unsteady * smooth_noise(rng, (side, side), 30)
    spread = blurred(cv2.remap(strokes, across, down, cv2.INTER_LINEAR).astype(np.float32) / 255, rng.uniform(0.8, 1.8))
    spread *= 1 + rng.uniform(0, 0.3) * smooth_noise(rng, (side, side), rng.uniform(3, 9))
    covered = np.clip((spread - rng.uniform(0.12, 0.35)) * 2.2, 0, 1)
    return cv2.resize(covered, (size, size), interpolation=cv2.INTER_AREA)


def procedural_content(rng: Generator, size: int) -> Content:
    shape = (size, size)
    cover = writing(rng, size)
    if rng.random() < 0.3:
        cover *= textures.distance_past_random_line(rng, shape, upright=True) < size / 5  # a margin
    strength = rng.uniform(0.5, 0.95) if rng.random() < 0.7 else rng.uniform(0.2, 0.5)
    # The pen runs dry and is dipped again, and hairlines carry less ink than broad strokes.
    drying = soft_step(smooth_noise(rng, shape, log_uniform(rng, 12, 90), 1.5), 0.8)
    flow = 1 - drying * rng.uniform(0, 0.7 * strength)
    flow *= 1 - rng.uniform(0, 0.6) * (1 - np.minimum(1.4 * blurred(cover, 2), 1))
    if rng.random() < 0.25:
        flow *= 1 - rng.uniform(0.1, 0.45) * blurred(cover, 2) ** 3  # ink dries darkest at the rim
    flow *= 1 + rng.uniform(0.01, 0.14) * cloud_noise(rng, shape, rng.uniform(1.5, 6), octaves=2)
    depth = blurred(cover * np.minimum(strength * flow, 0.97), log_uniform(rng, 0.45, 1.4))
    absorption = per_channel(_INKS[rng.choice(len(_INKS), p=_INK_CHANCES)])
    ink = adaptive_truth(np.maximum(1 - depth * absorption, 0.02))
    if rng.random() < 0.25:
        halo = blurred(depth, rng.uniform(2, 6)) * rng.uniform(0.1, 0.5)  # iron gall browns the paper around it
        depth = depth + halo * (1 - depth)
    return Content(np.maximum(1 - depth * absorption, 0.02), ink)


def photographed_content(colour: np.ndarray) -> Content:
    """Content from a photo of writing on plain paper, whose lighting is first evened out."""
    window = np.ones((41, 41), np.uint8)
    paper = np.array([blurred(cv2.morphologyEx(blurred(plane, 1.5), cv2.MORPH_CLOSE, window), 5) for plane in colour])
    even = colour / np.maximum(paper, 0.02)
    even = np.minimum(even / max(float(np.percentile(even, 70)), 0.02), 1)
    noise = 1 - float(np.median(even))
    marked = blurred(1 - even.mean(axis=0), 0.8) > max(0.1, 6 * noise)
    return Content(even, adaptive_truth(even) & marked)
