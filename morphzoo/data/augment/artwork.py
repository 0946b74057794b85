"""Drawings of what is printed beside plain text. Each gives a square of how much ink covers each pixel, in 0..1."""

import functools

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from morphzoo.data.synth.fonts import pick_font
from morphzoo.data.synth.typesetting import made_up_word, typeset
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


def small_text(rng: Generator, side: int) -> np.ndarray:
    return text(rng, side, log_uniform(rng, 10.5, 26), typewriter=rng.random() < 0.15)


def any_text(rng: Generator, side: int) -> np.ndarray:
    """Plain type, book type whose hairlines are far finer than its stems, or the coarse dots of a till's printer."""
    kind = rng.random()
    if kind < 0.05:
        coarse = text(rng, int(side / rng.uniform(1.3, 3.2)) + 1, rng.uniform(13, 26), typewriter=True) > 0.4
        return cv2.resize(coarse.astype(np.float32), (side, side), interpolation=cv2.INTER_AREA)
    return text(rng, side, log_uniform(rng, 11, 100), typewriter=kind > 0.9, hairlines=kind < 0.3)


def words(rng: Generator, side: int) -> np.ndarray:
    size = log_uniform(rng, 25, 110)
    return np.asarray(text(rng, side, size) * box(rng, side, 1.3 * size, size * rng.uniform(1, 8)))


def large_letters(rng: Generator, side: int) -> np.ndarray:
    """From a heading to a poster's, whose insides look like dark paper."""
    size, letters = round(log_uniform(rng, 90, max(2.2 * side, 100))), Image.new("L", (side, side))
    word = made_up_word(rng)[: 2 + 2 * side // size]
    centre = side / 2 + rng.uniform(-0.25, 0.25, 2) * min(size, side)
    font, bolder = pick_font(rng, size, handwritten=rng.random() < 0.2), round(size * rng.uniform(0, 0.05))
    word = word.upper() if rng.random() < 0.6 else word
    ImageDraw.Draw(letters).text(tuple(centre), word, 255, font, "mm", stroke_width=bolder)
    return np.asarray(letters) / np.float32(255)


def panel(rng: Generator, side: int, smallest: float) -> np.ndarray:
    """A rectangle with paper above and below it at least. One that ran off a corner would look like a scanner bed."""
    sizes = np.array([log_uniform(rng, min(smallest, 0.6 * side), 0.92 * side), rng.triangular(0.3, 0.9, 0.92) * side])
    starts = rng.uniform(0.15, 0.85, 2) * (side - sizes)
    kind = rng.random()
    if kind < 0.2:
        starts[1] += rng.choice((-1, 1)) * 0.4 * side
    elif kind < 0.4:
        starts[1], sizes[1] = 0, side
    down, across = (_stripes(side, starts[[axis]], sizes[axis]).astype(np.float32) for axis in range(2))
    return np.outer(down, across)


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


def frames(rng: Generator, side: int) -> np.ndarray:
    """One or two heavy rules with bare margin beside them, which are easily taken for the edge of the sheet."""
    cover = box(rng, side, log_uniform(rng, 6, 40), 5 * side)
    if rng.random() < 0.45:
        companion = cv2.dilate(cover, np.ones((int(log_uniform(rng, 4, 20)), 1), np.uint8))
        cover = np.maximum(cover, np.clip(np.roll(companion, rng.integers(2, 8), 0) - companion, 0, 1))
    cover = np.ascontiguousarray(cover.T) if rng.random() < 0.6 else cover
    return np.maximum(cover, box(rng, side, log_uniform(rng, 1.5, 30), 5 * side)) if rng.random() < 0.5 else cover


def leaders(rng: Generator, side: int) -> np.ndarray:
    """The rows of dots in a table of contents or a form, and the words that they lead from."""
    size = log_uniform(rng, 18, 60)
    canvas, radius = np.zeros((side * _FINE,) * 2, np.uint8), max(round(size * rng.uniform(0.045, 0.085) * _FINE), 3)
    across, down = (round(size * _FINE * rng.uniform(*pitch)) for pitch in ((0.28, 1.3), (1.2, 3)))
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


def fine_hatching(rng: Generator, side: int) -> np.ndarray:
    return hatching(rng, side, widest=13)


def waves(rng: Generator, side: int) -> np.ndarray:
    """One to three sets of fine parallel lines, straight or wavy."""
    pitch, angle, cover = log_uniform(rng, 3, 32), rng.uniform(0, np.pi), np.zeros((side, side), np.float32)
    angle = angle if rng.random() < 0.5 else rng.integers(2) * np.pi / 2
    width, period = min(log_uniform(rng, 0.8, 3), 0.45 * pitch), log_uniform(rng, 25, 400)
    swing = period * rng.uniform(0.03, 0.2) if rng.random() < 0.65 else 0
    for _ in range(rng.integers(1, 4)):
        across, along = (distance_past_line((side, side), angle + turn, (0, 0)) for turn in (0, np.pi / 2))
        phase = (along + across * np.float32(rng.uniform(-0.5, 0.5))) / np.float32(period) + np.float32(rng.random())
        distance = (across + np.float32(swing) * np.sin(np.float32(2 * np.pi) * phase)) / np.float32(pitch)
        cover = np.maximum(cover, np.clip(width / 2 + 0.5 - np.abs(distance - np.rint(distance)) * pitch, 0, 1))
        angle += 0 if swing else np.pi / 2
    return cover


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
    """Solid bars and boxes, some with a word, a line or a page of white text."""
    cover = np.zeros((side, side), np.float32)
    for _ in range(rng.choice((1, 2), p=(0.7, 0.3))):
        has_text, smallest = rng.random() < 0.5, 25 if rng.random() < 0.5 else side
        spans = has_text and rng.random() < 0.25  # only its light text tells such a bar from the scanner bed
        bar = box(rng, side, *rng.permutation([log_uniform(rng, 50, 600), 4 * side])) if spans else None
        bar = panel(rng, side, smallest) if bar is None else bar
        if has_text:
            size = log_uniform(rng, 16, 120)
            lines = text(rng, side, size) if spans or rng.random() < 0.5 else words(rng, side)
            bar = bar * (1 - lines * cv2.erode(bar, np.ones((13, 13), np.uint8)))
        cover = np.maximum(cover, bar)
    return cover


def broad_box(rng: Generator, side: int) -> np.ndarray:
    """A solid that nearly fills the square, perhaps with a few white words."""
    down, across = (_stripes(side, side * rng.uniform(0.04, 0.14, 1), side * rng.uniform(0.68, 0.8)) for _ in range(2))
    cover = np.outer(down, across).astype(np.float32)
    return np.asarray(cover * (1 - words(rng, side) * cv2.erode(cover, np.ones((13, 13))) * (rng.random() < 0.4)))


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
    lines = np.maximum(_screen(rng, side, pitch, np.clip(1.1 * tone - 0.1, 0, 1), sway), crossed)
    return np.asarray(lines * panel(rng, side, side / 2))


def dots(rng: Generator, side: int, pitch: float, tone: np.ndarray | float) -> np.ndarray:
    """A halftone screen that covers about the share `tone` of the paper."""
    angle = rng.uniform(0, np.pi / 2) if rng.random() < 0.5 else np.pi / 4
    phases = (distance_past_line((side, side), angle + turn, (0, 0)) * (2 * np.pi / pitch) for turn in (0, np.pi / 2))
    screen = 0.5 + 0.25 * sum(np.cos(phase) for phase in phases)
    level = 0.5 + 0.62 * np.sign(tone - 0.5) * np.abs(2 * tone - 1) ** 1.6
    return np.asarray(np.clip((level - screen) * pitch * 0.7 + 0.5, 0, 1), np.float32)


def halftone(rng: Generator, side: int) -> np.ndarray:
    return np.asarray(dots(rng, side, log_uniform(rng, 4, 12), tones(rng, side)) * panel(rng, side, side / 2))
