"""A validation suite for what DIBCO lacks, made by altering the validation pages.

It shares no code with the augmentation, so that a model cannot pass by learning one imitation's quirks.
Run, it also scores the office page and the validation scans.
Usage: suite.py DATA [MODEL]...
"""

import sys
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any

import cv2
import numpy as np
import office
import splits
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from whole_pages import score_scans

import morphzoo
from morphzoo.data.pairs import Example
from morphzoo.metrics.measures import f_measure

# Takes and gives a float page in 0..255 and its ink.
Altered = tuple[np.ndarray, np.ndarray]

_SIZE = (576, 896)


def _noise(rng: Generator, shape: tuple[int, ...], sigma: float | tuple[float, float]) -> np.ndarray:
    field = ndimage.gaussian_filter(rng.standard_normal(shape), sigma, mode="wrap")
    return np.asarray(field / field.std())


def _paper(page: np.ndarray) -> np.ndarray:
    return cv2.medianBlur(page.astype(np.uint8), 61).astype(float) + 1


def _unwritten(page: np.ndarray, ink: np.ndarray, rng: Generator) -> np.ndarray:
    return np.asarray(
        _paper(page) * (1 + 0.015 * _noise(rng, ink.shape, 0.8) + 0.02 * _noise(rng, ink.shape, 9))[..., None]
    )


def camera(page: np.ndarray, ink: np.ndarray, rng: Generator) -> Altered:
    """A hand's shadow, light that falls off, a missed focus, noise and JPEG."""
    rows, columns = np.indices(ink.shape) / np.reshape(ink.shape, (2, 1, 1))
    hand = np.hypot(rows - rng.random(), 1.5 * (columns - rng.random())) < 0.4
    light = (1 - 0.55 * ndimage.gaussian_filter(hand.astype(float), rng.uniform(3, 20))) * (1 - 0.35 * columns**2)
    lens = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (5, 5)).astype(float)
    shot = cv2.filter2D(page * light[..., None], -1, lens / lens.sum()) + rng.normal(0, 3, page.shape)
    _, encoded = cv2.imencode(".jpg", shot.clip(0, 255).astype(np.uint8), [cv2.IMWRITE_JPEG_QUALITY, 60])
    return np.asarray(cv2.imdecode(encoded, cv2.IMREAD_COLOR)), ink


def _rescaled(factor: float) -> Callable[[np.ndarray, np.ndarray, Generator], Altered]:
    def rescale(page: np.ndarray, ink: np.ndarray, _: Generator) -> Altered:
        method = cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC
        page, cover = (cv2.resize(each, None, None, factor, factor, method) for each in (page, ink.astype(float)))
        return page, cover >= 0.5

    return rescale


def headings(page: np.ndarray, ink: np.ndarray, rng: Generator) -> Altered:
    """Strokes 25 to 60 pixels wide."""
    size = int(rng.integers(200, 440))
    letters = Image.new("L", ink.shape[::-1])
    text = "".join(rng.choice(list("ABEGHKMORSabegs"), 5))
    ImageDraw.Draw(letters).text((40, 30), text, 255, ImageFont.load_default(size), stroke_width=size // 40)
    cover = ndimage.gaussian_filter(np.asarray(letters) / 255, 1.0)
    depth = cover * rng.uniform(0.55, 0.85) * (1 + 0.06 * _noise(rng, ink.shape, 1.5))
    return _unwritten(page, ink, rng) * (1 - depth[..., None]), cover > 0.5


def coloured_ink(page: np.ndarray, ink: np.ndarray, rng: Generator) -> Altered:
    paper = _paper(page)
    absorbed = [(0.15, 1, 1), (1, 0.75, 0.15), (1, 0.4, 0.9), (0.55, 1, 0.3)][rng.integers(4)]
    return paper * (1 - (1 - page / paper).mean(axis=2, keepdims=True) * absorbed), ink


def papyrus(page: np.ndarray, ink: np.ndarray, rng: Generator) -> Altered:
    """Dark crossed fibres, with holes that show a pale mount."""
    weave = 0.08 * _noise(rng, ink.shape, (1.2, 40)) + 0.05 * _noise(rng, ink.shape, (50, 2))
    sheet = page / _paper(page) * (1 + weave + 0.08 * _noise(rng, ink.shape, 25))[..., None] * (150, 112, 72)
    holes = _noise(rng, ink.shape, (14, 28)) + 0.2 * _noise(rng, ink.shape, (1.5, 4)) > 1.1
    mount = ndimage.gaussian_filter(holes.astype(float), 0.8)[..., None]
    return sheet * (1 - mount) + 225 * mount, ink & ~holes


def parchment(page: np.ndarray, ink: np.ndarray, rng: Generator) -> Altered:
    mottle = 0.12 * _noise(rng, ink.shape, 30) + 0.05 * _noise(rng, ink.shape, 4) + 0.03 * _noise(rng, ink.shape, 1)
    return page / _paper(page) * (1 + mottle)[..., None] * (105, 82, 55) + 12, ink


def ruled(page: np.ndarray, ink: np.ndarray, rng: Generator) -> Altered:
    lines, pitch = np.zeros(ink.shape), int(rng.integers(35, 80))
    lines[::pitch] = lines[1::pitch] = 1
    if rng.random() < 0.5:
        lines[:, ::pitch] = lines[:, 1::pitch] = 1
    lines = ndimage.gaussian_filter(ndimage.rotate(lines, rng.uniform(-1, 1), reshape=False, order=1), 0.6)
    return page * (1 - lines[..., None] * [(0.4, 0.3, 0.1), (0.28, 0.28, 0.28)][rng.integers(2)]), ink


def book_edges(page: np.ndarray, ink: np.ndarray, rng: Generator) -> Altered:
    """A gutter on the left, a block of leaves on the right, and a black bed above and beyond."""
    page = page * (1 - 0.8 * np.exp(-np.arange(ink.shape[1]) / 35))[:, None]
    leaves = np.clip(0.65 + 0.18 * _noise(rng, (len(ink), 70), (90, 1.2)), 0.1, 1)
    page = np.hstack([page, leaves[..., None] * np.median(page, axis=(0, 1))])
    page = np.pad(page, [(90, 0), (0, 90), (0, 0)], constant_values=rng.uniform(10, 50))
    page = ndimage.gaussian_filter(page, (0.6, 0.6, 0)) + rng.normal(0, 2, page.shape)
    return page, np.pad(ink, [(90, 0), (0, 160)])


def blank(page: np.ndarray, ink: np.ndarray, rng: Generator) -> Altered:
    """The back of the leaf, through which the writing shows faintly."""
    through = ndimage.gaussian_filter(ink[:, ::-1].astype(float), 2.5) * rng.uniform(0.04, 0.14)
    return _unwritten(page, ink, rng) * (1 - through[..., None]), np.zeros_like(ink)


def bleed_through(page: np.ndarray, ink: np.ndarray, rng: Generator) -> Altered:
    """The page's own writing, on the back of a thin leaf."""
    back = np.roll((page / _paper(page)).clip(0, 1)[:, ::-1], rng.integers(15, 60), axis=0)
    strength = rng.uniform(0.55, 0.8) * (1 + 0.15 * _noise(rng, ink.shape, 12))
    return page * ndimage.gaussian_filter(back, (1, 1, 0)) ** strength[..., None], ink


def sideways(page: np.ndarray, ink: np.ndarray, rng: Generator) -> Altered:
    turns = rng.choice((1, 3))
    return np.rot90(page, turns), np.rot90(ink, turns)


CONDITIONS = {
    "camera": camera,
    "150 DPI": _rescaled(0.5),
    "600 DPI": _rescaled(2),
    "headings": headings,
    "coloured ink": coloured_ink,
    "papyrus": papyrus,
    "parchment": parchment,
    "ruled": ruled,
    "book edges": book_edges,
    "blank": blank,
    "bleed-through": bleed_through,
    "sideways": sideways,
}


def build(data: Path) -> dict[str, list[Example]]:
    """Each condition, on the middle of each validation page."""
    suite: dict[str, list[Example]] = {name: [] for name in CONDITIONS}
    for index, pair in enumerate(splits.pairs_of(data, splits.VALIDATION[0])):
        page, ink = pair.read()
        top, left = (max((side - wanted) // 2, 0) for side, wanted in zip(ink.shape, _SIZE, strict=True))
        middle = np.s_[top : top + _SIZE[0], left : left + _SIZE[1]]
        for name, alter in CONDITIONS.items():
            altered, truth = alter(page[middle].astype(float), ink[middle], np.random.default_rng(index))
            suite[name].append(Example(altered.clip(0, 255).round().astype(np.uint8), truth))
    return suite


def score(model: Any, suite: dict[str, list[Example]]) -> dict[str, float]:
    """The mean F-measure under each condition; for blank pages, the percentage of pixels left white."""

    def of_page(page: np.ndarray, truth: np.ndarray) -> float:
        found = morphzoo.binarize(page, model) == 0
        return f_measure(found, truth) if truth.any() else 100 * float(1 - found.mean())

    return {name: fmean(of_page(*example) for example in examples) for name, examples in suite.items()}


if __name__ == "__main__":
    pages = build(Path(sys.argv[1]))
    for chosen in sys.argv[2:] or morphzoo.list_models()[:1]:
        scans = score_scans(chosen, splits.beside(Path(sys.argv[1]), "scans"))
        for title, scores in {chosen: score(chosen, pages), **office.score(chosen), **scans}.items():
            print(f"{title}:", ", ".join(f"{name} {value:.2f}" for name, value in scores.items()))
