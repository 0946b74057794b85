"""Prints photographs, panels and charts on a page for the region network. Pages are RGB in 0..1, changed in place."""

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.augment import artwork
from morphzoo.data.textures import blurred, log_uniform
from scripts.data.region_sources import KEPT, PAPER

Place = tuple[slice, slice]

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def resized(pixels: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """Nearly as INTER_AREA would, which is quick only for whole factors."""
    factor = 2 if pixels.size > 6 * size[0] * size[1] else 1
    larger = cv2.resize(pixels, (factor * size[1], factor * size[0]))
    return cv2.resize(larger, size[::-1], interpolation=cv2.INTER_AREA)


def print_some(
    page: np.ndarray, labels: np.ndarray, photographs: list[np.ndarray], words: np.ndarray, rng: Generator
) -> None:
    """`words` is how much type covers each pixel of another page."""
    rows, columns = np.nonzero(labels[::4, ::4] == PAPER)
    if len(rows) < 100:
        return
    paper = np.percentile(page[::4, ::4][rows, columns], 75, axis=0).astype(np.float32)
    sheet = np.s_[4 * rows.min() : 4 * rows.max() + 4, 4 * columns.min() : 4 * columns.max() + 4]
    page, labels, words = page[sheet], labels[sheet], words[sheet]
    for kind in rng.choice(4, rng.choice([1, 1, 1, 2, 2, 4]), p=(0.45, 0.35, 0.12, 0.08)):
        place = _place(labels.shape, _shares(kind, rng), may_bleed=kind < 2, rng=rng)
        size = labels[place].shape
        if kind == 0:
            colour, shape = _photograph(photographs, size, rng), _outline(size, rng)
            if rng.random() < 0.1:
                colour = _lettered(colour, _text(words[place], rng), rng)
        elif kind == 1 and rng.random() < 0.3 and (page[place] < 0.6 * paper).mean() > 0.01:
            own = np.clip(1.2 * (0.95 - page[place][..., 1] / paper[1]), 0, 1)  # the page's own text stays on the panel
            colour, shape = _lettered(_panel(size, rng), own, rng), np.ones(size, np.float32)
        elif kind == 1:
            colour, shape = _lettered(_panel(size, rng), _text(words[place], rng), rng), _outline(size, rng)
        else:
            colour, shape = _chart(size, rng) if kind == 2 else _table(_text(words[place], rng), rng)
        if kind == 2 or rng.random() < 0.9:
            _make_room(page, labels, place, paper, rng)
        on_sheet = shape * (labels[place] & (PAPER | KEPT) > 0)
        page[place] += (colour * paper - page[place]) * on_sheet[..., None]
        # What is as white as the paper cannot be told from it, and nothing is lost either way.
        labels[place] = np.where(on_sheet > 0.5, np.where(colour @ _LUMA > 0.96, PAPER | KEPT, KEPT), labels[place])


def print_type(page: np.ndarray, labels: np.ndarray, is_heading: bool, rng: Generator) -> None:
    """Replaces a part of the page with type that is large for its size, as on a card or a poster."""
    place = _place(labels.shape, rng.uniform(0.25, 1.2, 2), may_bleed=True, rng=rng)
    height, width = labels[place].shape
    size = log_uniform(rng, 30, 220) if is_heading else log_uniform(rng, 7, 24)
    cover = artwork.text(rng, max(height, width), size)[:height, :width]
    paper = np.percentile(page[::4, ::4], 75, axis=(0, 1))
    page[place] = paper * (1 - cover[..., None] * rng.uniform(0.6, 0.97))
    labels[place] = np.where(is_heading & (cover > 0.2), PAPER | KEPT, PAPER)


def _shares(kind: int, rng: Generator) -> np.ndarray:
    """Of the page's height and width. Only a photograph covers most of a page: such a panel would be tinted paper."""
    if kind == 1 and rng.random() < 0.65:
        return np.array([log_uniform(rng, 0.02, 0.5), rng.uniform(0.4, 1.4)])[:: 1 if rng.random() < 0.7 else -1]
    if kind == 0 and rng.random() < 0.04:
        return np.ones(2)
    shares = rng.uniform(0.15, 0.65 if kind else 0.85) * np.exp(rng.normal(0, 0.25, 2))
    return np.asarray(np.minimum(shares, 0.8 if kind else 1))


def _place(size: tuple[int, ...], shares: np.ndarray, may_bleed: bool, rng: Generator) -> Place:
    spans, reach = [], 0.17 if may_bleed else -0.2
    for side, share in zip(size, shares, strict=True):
        length = int(np.clip(share * side, min(4, side), side))
        start = round((side - length) * np.clip(rng.uniform(-reach, 1 + reach), 0, 1))
        spans.append(slice(start, start + length))
    return spans[0], spans[1]


def _make_room(page: np.ndarray, labels: np.ndarray, place: Place, paper: np.ndarray, rng: Generator) -> None:
    margin = round(max(labels.shape) * rng.uniform(0, 0.02))
    around = tuple(slice(max(span.start - margin, 0), span.stop + margin) for span in place)
    bare = cv2.max(page[around], (*(0.99 * paper).tolist(), 0))
    cv2.copyTo(bare, (labels[around] == PAPER).view(np.uint8), page[around])


def _outline(size: tuple[int, ...], rng: Generator) -> np.ndarray:
    """A rectangle, an oval, or a figure that has been cut out."""
    kind = rng.random()
    if kind < 0.86 or min(size) < 24:
        return np.ones(size, np.float32)
    down, across = (np.linspace(-1, 1, side, dtype=np.float32) for side in size)
    reach, angle = np.hypot(down[:, None], across), np.arctan2(down[:, None], across)
    if kind > 0.93:
        reach *= 1.25 + sum(0.1 * np.sin(turns * angle + rng.uniform(0, 7)) for turns in rng.integers(2, 9, 3))
    return blurred((reach < 1).astype(np.float32), 0.5)


def _part_of(photographs: list[np.ndarray], size: tuple[int, ...], rng: Generator) -> np.ndarray:
    source = photographs[rng.integers(len(photographs))]
    scale = min(source.shape[0] / size[0], source.shape[1] / size[1]) * rng.uniform(0.55, 1)
    height, width = (max(int(side * scale), 1) for side in size)
    top, left = rng.integers(source.shape[0] - height + 1), rng.integers(source.shape[1] - width + 1)
    return source[top : top + height, left : left + width]


def _detail(pixels: np.ndarray) -> float:
    return float(np.abs(np.diff(cv2.resize(pixels, (16, 16)).astype(int), axis=0)).mean())


def _photograph(photographs: list[np.ndarray], size: tuple[int, ...], rng: Generator) -> np.ndarray:
    """A part of one, which may be recoloured, grey or sepia, and dark or pale."""
    # Wallpapers are smoother than printed photographs, and a featureless part of one is just like a stain or a desk.
    part = resized(max((_part_of(photographs, size, rng) for _ in range(2)), key=_detail), size)
    part = cv2.merge([part[..., channel] for channel in rng.permutation(3)]) if rng.random() < 0.3 else part
    gamma = np.full(3, log_uniform(rng, 0.5, 1.3))
    if rng.random() < 0.45:
        grey, saturation = cv2.merge([cv2.cvtColor(part, cv2.COLOR_RGB2GRAY)] * 3), rng.integers(2) * rng.random()
        part = cv2.addWeighted(part, saturation, grey, 1 - saturation, 0)
        gamma = gamma * (1 + rng.uniform(-0.15, 0.3) * np.arange(-1, 2))
    black = log_uniform(rng, 0.02, 0.3)
    return cv2.LUT(part, (black + (1 - black) * np.linspace(0, 1, 256)[:, None, None] ** gamma).astype(np.float32))


def _colour(rng: Generator) -> np.ndarray:
    kind = rng.random()
    saturation = 0 if rng.random() < 0.25 else rng.uniform(0.07, 0.3) if kind < 0.3 else rng.uniform(0.3, 1)
    value = rng.uniform(0.85, 1 if saturation else 0.93) if kind < 0.3 else rng.uniform(0.08, 1 if saturation else 0.9)
    return cv2.cvtColor(np.array([[[rng.uniform(0, 360), saturation, value]]], np.float32), cv2.COLOR_HSV2RGB)[0, 0]


def _panel(size: tuple[int, ...], rng: Generator) -> np.ndarray:
    first = _colour(rng)
    last = first if rng.random() < 0.85 else _colour(rng)
    return np.broadcast_to(np.linspace(first, last, size[1], dtype=np.float32), (*size, 3))


def _text(words: np.ndarray, rng: Generator) -> np.ndarray:
    """Body text, larger lines, or no more than a page number. Never nothing: a bare dark band is a scanner bed."""
    height, width = words.shape
    if rng.random() < 0.4 and np.mean(words > 0.2) > 0.02 and np.median(words) < 0.2:
        return np.clip(words * 1.3, 0, 1)
    size = min(log_uniform(rng, 5, 30), max(0.7 * min(height, width), 4))
    cover, (down, across) = np.zeros_like(words), rng.uniform(0.55, 0.95, 2) * words.shape
    if min(height, width) < 30 and rng.random() < 0.4:
        down, across = min(1.6 * size, down * 2, height), min(size * rng.uniform(1, 8), across)
    top, left = int(rng.uniform(0, height - down)), int(rng.uniform(0, width - across))
    block = cover[top : top + int(down), left : left + int(across)]
    block[:] = artwork.text(rng, max(height, width), size)[: block.shape[0], : block.shape[1]]
    return cover


def _lettered(ground: np.ndarray, cover: np.ndarray, rng: Generator) -> np.ndarray:
    is_light = ground.mean(axis=(0, 1)) @ _LUMA < rng.uniform(0.3, 0.6)
    return np.asarray(ground + (np.float32(0.95 if is_light else 0.1) - ground) * cover[..., None])


def _chart(size: tuple[int, ...], rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Bars or a pie. The fourth channel of the canvas marks what is filled."""
    lying = rng.random() < 0.3
    height, width = size[::-1] if lying else size
    canvas, colours = np.zeros((height, width, 4), np.float32), [(*_colour(rng).tolist(), 1) for _ in range(4)]
    colours, count = colours[: rng.integers(1, 5)], int(np.clip(rng.integers(2, 14), 1, max(width // 6, 1)))
    if rng.random() < 0.75:
        pitch, filled = width / count, rng.uniform(0.4, 1)
        for bar in range(count):
            top = int(height * rng.uniform(0, 0.9))
            canvas[top:, int(bar * pitch) : int((bar + filled) * pitch)] = colours[bar % len(colours)]
    else:
        centre, radius = (width // 2, height // 2), min(size) // 2
        for part, start in enumerate([0, *np.sort(rng.uniform(0, 360, count))]):
            cv2.ellipse(canvas, centre, (radius, radius), 0, start, 360, colours[part % len(colours)], -1)
    canvas = canvas.transpose(1, 0, 2) if lying else canvas
    return canvas[..., :3], canvas[..., 3]


def _table(cover: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Every other row is filled, or single cells here and there."""
    pitches = log_uniform(rng, 4, 25), log_uniform(rng, 15, 80)
    row, column = ((np.arange(side) / pitch).astype(int) for side, pitch in zip(cover.shape, pitches, strict=True))
    cells = rng.random((row[-1] + 1, column[-1] + 1)) < 0.35
    filled = cells[row][:, column] if rng.random() < 0.4 else np.broadcast_to(row[:, None] % 2 == 0, cover.shape)
    return _lettered(_panel(cover.shape, rng), cover, rng), filled.astype(np.float32)
