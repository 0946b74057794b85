"""Drawings of what is printed beside plain text. Each gives a square of how much ink covers each pixel, in 0..1."""

import functools

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.synth.typesetting import typeset
from morphzoo.data.textures import blurred, cloud_noise, distance_past_line, log_uniform, smooth_noise

_FINE = 3  # shapes are drawn this many times too large, then reduced
_SPECIMENS, _SPECIMEN_SIDE, _SPECIMEN_SIZE = 240, 896, 56


@functools.cache
def _specimen(number: int, typewriter: bool) -> np.ndarray:
    """Setting type is slow, so each block of text is set once and then rescaled."""
    return typeset(np.random.default_rng(number), _SPECIMEN_SIDE, _SPECIMEN_SIZE, False, typewriter)


def text(rng: Generator, side: int, size: float, typewriter: bool = False, hairlines: bool = False) -> np.ndarray:
    specimen = _specimen(int(rng.integers(_SPECIMENS // 6 if typewriter else _SPECIMENS)), typewriter)
    if hairlines:
        stems = cv2.morphologyEx(specimen, cv2.MORPH_OPEN, np.ones((7, 3), np.uint8))
        faint = rng.uniform(0.3, 0.8)
        specimen = cv2.addWeighted(stems, 1 - faint, specimen, faint, 0)
    scale = size / _SPECIMEN_SIZE
    across = scale * log_uniform(rng, 0.85, 1.1)
    block = cv2.resize(specimen, None, None, across, scale, cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
    rows, columns = ((np.arange(side) + rng.integers(length)) % length for length in block.shape)
    return np.asarray(block[rows][:, columns] / np.float32(255))


def box(rng: Generator, side: int, height: float, width: float) -> np.ndarray:
    """A rectangle that shows in the square, and may reach past it."""

    def span(length: float) -> np.ndarray:
        start = rng.uniform(min(length, side) * 0.3 - length, side - min(length, side) * 0.3)
        pixels = np.arange(side, dtype=np.float32)
        return np.clip(np.minimum(pixels + 1, start + length) - np.maximum(pixels, start), 0, 1).astype(np.float32)

    return np.outer(span(height), span(width))


def _stripes(side: int, starts: np.ndarray, widths: np.ndarray | float) -> np.ndarray:
    """A profile across parallel lines."""
    pixels = np.arange(side)[:, None]
    return np.clip(np.minimum(pixels + 1, starts + widths) - np.maximum(pixels, starts), 0, 1).sum(1).clip(0, 1)


def _line_width(rng: Generator) -> float:
    return log_uniform(rng, 0.8, 5) if rng.random() < 0.58 else log_uniform(rng, 4, 32)


def rules(rng: Generator, side: int) -> np.ndarray:
    """A table, columns, or single and double rules."""
    cover = np.zeros((side, side), np.float32)
    for axis in rng.permutation(2)[: rng.integers(1, 3)]:
        width = _line_width(rng)
        pitch = max(log_uniform(rng, 22, 420), 4 * width)
        starts = np.arange(rng.uniform(0, min(pitch, side)), side, pitch)
        profile = _stripes(side, starts, width)
        if rng.random() < 0.25:
            profile += _stripes(side, starts + width + rng.uniform(2.5, 14), log_uniform(rng, 0.9, 6))
        if rng.random() < 0.08:
            along = np.arange(side) % (period := rng.uniform(5, 30)) < period * rng.uniform(0.3, 0.7)
        else:
            along = np.ones(side, bool)
        lines = np.outer(profile.clip(0, 1), along).astype(np.float32)
        cover = np.maximum(cover, lines.T if axis else lines)
    return cover * box(rng, side, 2 * side, 2 * side) if rng.random() < 0.3 else cover


def leaders(rng: Generator, side: int) -> np.ndarray:
    """The rows of dots in a table of contents or a form, and the words that they lead from."""
    size = log_uniform(rng, 18, 60)
    canvas, radius = np.zeros((side * _FINE,) * 2, np.uint8), max(round(size * rng.uniform(0.045, 0.085) * _FINE), 3)
    across, down = (round(size * _FINE * rng.uniform(*pitch)) for pitch in ((0.28, 0.9), (1.2, 3)))
    for top in range(rng.integers(down), len(canvas), down):
        for left in range(across // 2, len(canvas), across):
            cv2.circle(canvas, (left, top), radius, 255, -1)
    worded = np.arange(side) < side * rng.uniform(0.12, 0.5)
    return np.where(worded, text(rng, side, size), _reduced(canvas))


def stamp(rng: Generator, side: int) -> np.ndarray:
    """Words within an oval."""
    centre, axes = rng.integers(side, size=2).tolist(), rng.integers(45, 130, 2).tolist()
    inside = cv2.ellipse(np.zeros((side, side), np.float32), centre, axes, rng.uniform(0, 180), 0, 360, (1,), -1)
    within = cv2.erode(inside, np.ones((rng.integers(5, 14),) * 2, np.uint8))
    return np.asarray(blurred(inside - within, 0.6) + within * text(rng, side, rng.uniform(20, 45))).clip(0, 1)


def barcode(rng: Generator, side: int) -> np.ndarray:
    runs = rng.integers(1, 5, 2 * side) * log_uniform(rng, 1.3, 9)
    profile = _stripes(side, np.cumsum(runs)[:-1:2] - runs[0], runs[1::2]).astype(np.float32)
    return box(rng, side, log_uniform(rng, 50, 400), log_uniform(rng, 200, 900)) * profile


def matrix_code(rng: Generator, side: int) -> np.ndarray:
    cells = round(side / log_uniform(rng, 2.5, 22)) + 1
    modules = (rng.random((cells, cells)) < 0.5).astype(np.float32)
    fine = cv2.resize(modules, (side * _FINE,) * 2, interpolation=cv2.INTER_NEAREST)
    extent = log_uniform(rng, 90, 500)
    return np.asarray(cv2.resize(fine, (side, side), interpolation=cv2.INTER_AREA) * box(rng, side, extent, extent))


def _screen(rng: Generator, side: int, pitch: float, tone: np.ndarray | float, sway: float = 0) -> np.ndarray:
    """Parallel lines that cover the share `tone` of the paper."""
    distance = distance_past_line((side, side), rng.uniform(0, np.pi), (0, 0))
    distance += np.float32(sway) * smooth_noise(rng, (side, side), 120)
    from_middle = np.abs(distance % np.float32(pitch) - np.float32(pitch / 2))
    width = np.asarray(tone * pitch, np.float32)
    return np.asarray(np.clip(width / 2 - from_middle + 0.5, 0, np.minimum(width, 1)))


def hatching(rng: Generator, side: int, widest: float = 24) -> np.ndarray:
    pitch = log_uniform(rng, 3.2, widest)
    tone = max(rng.uniform(0.12, 0.55), 1 / pitch)
    cover = _screen(rng, side, pitch, tone)
    if rng.random() < 0.25:
        cover = np.maximum(cover, _screen(rng, side, pitch, tone))
    return np.asarray(cover * box(rng, side, log_uniform(rng, 100, 600), log_uniform(rng, 100, 600)))


def _reduced(canvas: np.ndarray) -> np.ndarray:
    return cv2.resize(canvas, None, None, 1 / _FINE, 1 / _FINE, cv2.INTER_AREA) / np.float32(255)


def music(rng: Generator, side: int) -> np.ndarray:
    gap = log_uniform(rng, 7, 48)
    width = max(gap * rng.uniform(0.06, 0.16), 0.85)
    tops = np.arange(rng.uniform(-2 * gap, side / 3), side, gap * rng.uniform(8, 13))
    canvas, step = np.zeros((side * _FINE,) * 2, np.uint8), gap * _FINE
    for top in tops * _FINE:
        for left in np.cumsum(rng.uniform(2, 6, 30) * step) - 2 * step:
            x, y, stem = int(left), int(top + rng.integers(-2, 11) * step / 2), max(round(width * _FINE), 2)
            outline = -1 if rng.random() < 0.8 else stem
            cv2.ellipse(canvas, (x, y), (int(0.7 * step), int(0.5 * step)), -rng.uniform(0, 25), 0, 360, 255, outline)
            tip = (x + int(0.62 * step), y - int(3.3 * step))
            cv2.rectangle(canvas, tip, (tip[0] + stem - 1, y), 255, -1)
            if rng.random() < 0.2:
                cv2.line(canvas, tip, (tip[0] + int(4 * step), tip[1] + int(rng.normal(0, step))), 255, int(step / 2))
    staves = _stripes(side, (tops[:, None] + gap * np.arange(5)).ravel(), width).astype(np.float32)
    return np.maximum(_reduced(canvas), staves[:, None])


def diagram(rng: Generator, side: int) -> np.ndarray:
    """Lines, rings and filled shapes, as in plans, charts and stamps."""
    canvas = np.zeros((side * _FINE,) * 2, np.uint8)
    for _ in range(rng.integers(2, 12)):
        points = rng.integers(-side, side * (_FINE + 1), (3, 2))
        width, kind = max(round(log_uniform(rng, 0.8, 7) * _FINE), 2), rng.random()
        if kind < 0.5:
            cv2.polylines(canvas, [points.astype(np.int32)], bool(kind < 0.1), 255, width)
        elif kind < 0.85:
            cv2.circle(canvas, points[0].tolist(), int(log_uniform(rng, 10, side) * _FINE), 255, width)
        else:
            cv2.circle(canvas, points[0].tolist(), int(log_uniform(rng, 3, 60) * _FINE), 255, -1)
    return _reduced(canvas)


def flourishes(rng: Generator, side: int) -> np.ndarray:
    """A few long, gently bent strokes."""
    canvas, along = np.zeros((side * _FINE,) * 2, np.uint8), np.linspace(0, 1, 24)[:, None]
    width = round(log_uniform(rng, 1.8, 12) * _FINE)
    for _ in range(rng.integers(1, 4)):
        start, end = rng.uniform(-0.3, 1.3, (2, 2)) * side * _FINE
        points = start + (end - start) * along + along * (1 - along) * rng.normal(0, side * _FINE / 3, 2)
        cv2.polylines(canvas, [points.astype(np.int32)], False, 255, width)
    return _reduced(canvas)


def bars(rng: Generator, side: int) -> np.ndarray:
    """Solid bars and blocks, some with white text."""
    cover = np.zeros((side, side), np.float32)
    for _ in range(rng.integers(1, 3)):
        height = log_uniform(rng, 30, 330)
        bar = box(rng, side, height, height * log_uniform(rng, 1, 20))
        if rng.random() < 0.45:
            line = box(rng, side, 2 * side, 2 * side) * cv2.erode(bar, np.ones((int(height / 3), 9), np.uint8))
            bar = bar * (1 - text(rng, side, np.clip(height * rng.uniform(0.2, 0.7), 16, 150)) * line)
        cover = np.maximum(cover, bar)
    return cover


def tones(rng: Generator, side: int) -> np.ndarray:
    """The darkness of a made-up picture: shaded shapes with outlines and detail."""
    size = (side, side)
    tone = 0.45 + 0.25 * cloud_noise(rng, size, log_uniform(rng, 50, 250), 0.45)
    for _ in range(rng.integers(2, 6)):
        shape = cloud_noise(rng, size, log_uniform(rng, 25, 160), 0.35, 3) > rng.uniform(0, 1)
        tone += blurred(shape.astype(np.float32), log_uniform(rng, 0.6, 3)) * np.float32(rng.normal(0, 0.35))
    return np.asarray(np.clip(tone, 0, 1))


def engraving(rng: Generator, side: int) -> np.ndarray:
    tone, pitch, sway = tones(rng, side), log_uniform(rng, 4, 16), rng.uniform(0, 25)
    crossed = _screen(rng, side, pitch, np.clip(2 * tone - 1, 0, 1.2), sway)
    return np.maximum(_screen(rng, side, pitch, np.clip(1.1 * tone - 0.1, 0, 1), sway), crossed)


def halftone(rng: Generator, side: int) -> np.ndarray:
    pitch, angle = log_uniform(rng, 4, 12), rng.uniform(0, np.pi / 2)
    waves = (distance_past_line((side, side), angle + turn, (0, 0)) * (2 * np.pi / pitch) for turn in (0, np.pi / 2))
    dots = 0.5 + 0.25 * sum(np.cos(wave) for wave in waves)
    return np.asarray(np.clip((1.2 * tones(rng, side) - 0.1 - dots) * pitch * 0.7 + 0.5, 0, 1), np.float32)
