"""A clean office page with exact truth, drawn at any resolution, and scored part by part.

Like the rest of the suite it shares no code with the augmentation. It needs the Liberation fonts.
"""

import functools
import io
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

import morphzoo
from morphzoo.metrics.measures import f_measure

RESOLUTIONS = (150, 300, 600)

_DRAWN_DPI = 1200
_WIDTH, _MARGIN = 500, 10  # points
_SENTENCE = "Minutes of 27 October 1964: the board fixed the quota at 3,850 units (see annex B, fig. 9)."


class _Pen:
    """Draws in points, from the top of the current part."""

    def __init__(self, image: Image.Image) -> None:
        self.draw, self.top = ImageDraw.Draw(image), 0.0

    def at(self, *points: float) -> list[float]:
        return [(value + self.top * (index % 2)) * _DRAWN_DPI / 72 for index, value in enumerate(points)]

    def box(self, left: float, top: float, width: float, height: float) -> None:
        self.draw.rectangle(self.at(left, top, left + width, top + height), 255)

    def text(self, left: float, top: float, face: str, size: float, text: str = _SENTENCE, fill: int = 255) -> None:
        font = ImageFont.truetype(f"Liberation{face}.ttf", size * _DRAWN_DPI / 72)
        self.draw.text(tuple(self.at(left, top)), text, fill, font)  # type: ignore[arg-type]


def _text(pen: _Pen) -> None:
    for line, face in enumerate(("Serif-Regular", "Sans-Regular", "Serif-Italic", "Serif-Bold")):
        pen.text(_MARGIN, 13 * line, face, 10)


def _small_type(pen: _Pen) -> None:
    for line, face in enumerate((("Serif-Regular", 8), ("Sans-Regular", 6), ("Mono-Regular", 7), ("Serif-Regular", 7))):
        pen.text(_MARGIN, 10 * line, *face)


def _table(pen: _Pen) -> None:
    for row in range(5):
        pen.box(_MARGIN, 16 * row, 480.6, 0.6)
        pen.box(_MARGIN + 120 * row, 0, 0.6, 64)
    for cell in range(0, 16, 3):
        pen.text(16 + 120 * (cell % 4), 3 + 16 * (cell // 4), "Sans-Regular", 9, f"{cell * 61.25:.2f}")


def _rules(pen: _Pen) -> None:
    for top, weight in ((0, 3), (6, 1), (13, 0.5)):
        pen.box(_MARGIN, top, 480, weight)


def _bar_with_text(pen: _Pen) -> None:
    pen.box(_MARGIN, 0, 260, 22)
    pen.text(18, 4, "Sans-Bold", 12, "Section 4: accounts", fill=0)


def _solid_bar(pen: _Pen) -> None:
    pen.box(150, 0, 200, 16)


def _barcode(pen: _Pen) -> None:
    runs = np.random.default_rng(0).integers(1, 4, 110) * 0.9
    for left, width in zip(np.cumsum(runs)[::2], runs[1::2], strict=True):
        pen.box(_MARGIN + left, 0, width, 38)


def _matrix_code(pen: _Pen) -> None:
    for row, column in np.argwhere(np.random.default_rng(1).random((25, 25)) < 0.5):
        pen.box(200 + 1.8 * column, 1.8 * row, 1.8, 1.8)


def _hatching(pen: _Pen) -> None:
    for line in range(45):
        pen.draw.line(pen.at(300 + 2.3 * line, 0, 322 + 2.3 * line, 42), 255, round(0.55 * _DRAWN_DPI / 72))


def _music(pen: _Pen) -> None:
    for line in range(5):
        pen.box(_MARGIN, 16 + 5 * line, 480, 0.5)
    for index, pitch in enumerate(np.random.default_rng(2).integers(0, 9, 20)):
        left, top = 22 + 23 * index, 14 + 2.5 * pitch
        pen.draw.ellipse(pen.at(left, top, left + 6.5, top + 4.5), 255)
        pen.box(left + 5.9, top - 13, 0.6, 15)


# Each with its height in points.
PARTS: dict[str, tuple[Callable[[_Pen], None], int]] = {
    "text": (_text, 60),
    "small type": (_small_type, 48),
    "table": (_table, 72),
    "rules": (_rules, 24),
    "bar with text": (_bar_with_text, 36),
    "solid bar": (_solid_bar, 24),
    "barcode": (_barcode, 48),
    "matrix code": (_matrix_code, 60),
    "hatching": (_hatching, 48),
    "music": (_music, 60),
}
_TOPS = np.cumsum([12, *(height for _, height in PARTS.values())])


@functools.cache
def _drawn() -> np.ndarray:
    image = Image.new("L", (_WIDTH * _DRAWN_DPI // 72, int(_TOPS[-1]) * _DRAWN_DPI // 72))
    pen = _Pen(image)
    for (draw, _), top in zip(PARTS.values(), _TOPS, strict=False):
        pen.top = top + 2.1
        draw(pen)
    return np.asarray(image)


def page(dpi: int) -> tuple[np.ndarray, np.ndarray]:
    """The page as a scanner gives it, with blur, noise and JPEG; and its ink, which covers half a pixel or more."""
    cover = cv2.resize(_drawn(), None, None, dpi / _DRAWN_DPI, dpi / _DRAWN_DPI, cv2.INTER_AREA) / 255
    grey = 240 - 210 * cv2.GaussianBlur(cover, (0, 0), 0.55) + np.random.default_rng(dpi).normal(0, 2.5, cover.shape)
    buffer = io.BytesIO()
    Image.fromarray(grey.clip(0, 255).astype(np.uint8)).save(buffer, "JPEG", quality=85)
    return np.asarray(Image.open(buffer)), cover >= 0.5


def score(model: Any) -> dict[str, dict[str, float]]:
    """The F-measure of each part, by resolution."""
    scores = {}
    for dpi in RESOLUTIONS:
        grey, truth = page(dpi)
        found, cuts = morphzoo.binarize(grey, model) == 0, _TOPS[1:-1] * dpi // 72
        parts = zip(PARTS, np.split(found, cuts), np.split(truth, cuts), strict=True)
        scores[f"{dpi} DPI"] = {name: f_measure(ours, theirs) for name, ours, theirs in parts}
    return scores
