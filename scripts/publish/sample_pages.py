"""Draws the pages that the pictures in docs/ show. Needs the Liberation fonts.

The photograph is scikit-image's `coffee`, by Rachel Michetti (CC0).
"""

import textwrap

import cv2
import numpy as np
import skimage.data
from PIL import Image, ImageDraw, ImageFont

from morphzoo.data import Synthesizer
from morphzoo.data.textures import blurred, cloud_noise, ridge, smooth_noise, soft_step

_SIZE, _SMALL = (1300, 1000), (480, 640)
_TEXT = (
    "The river rose early this year, and the lower meadows lay under water until the middle of April. The barley was "
    "sown late, yet a dry summer made up for it, and the mill has not stood idle since the harvest."
)
_TABLE = (("Crop", "1861", "1862", "1863"), ("Wheat", "412", "388", "455"), ("Barley", "270", "301", "296"))
_BARS = ((237, 125, 49), (91, 155, 213), (112, 173, 71))


def _font(face: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(f"Liberation{face}.ttf", size)


def _prose(size: tuple[int, int], corner: tuple[int, int], letters: int, face: str, lines: int = 9) -> np.ndarray:
    """How much of each pixel the type covers."""
    cover, text = Image.new("L", size[::-1]), "\n".join(textwrap.wrap(_TEXT, letters)[:lines])
    ImageDraw.Draw(cover).multiline_text(corner, text, 255, _font(face, 36), spacing=16)
    return np.asarray(cover, np.float32) / 255


def _figures() -> np.ndarray:
    """The share of the light that a heading, a table, a chart and a photograph reflect."""
    image, black = Image.new("RGB", _SIZE[::-1], "white"), (50, 50, 50)
    draw = ImageDraw.Draw(image)
    draw.text((460, 160), "The Harvest", (190, 50, 65), _font("Serif-Bold", 76), "mm")
    draw.rectangle((120, 215, 800, 222), black)
    image.paste(Image.fromarray(cv2.resize(skimage.data.coffee()[:, 70:530], (360, 313))), (120, 560))
    for number, colour in enumerate(_BARS):
        draw.rectangle((545 + 88 * number, 720 - 70 * number, 610 + 88 * number, 870), colour)
    draw.line((520, 560, 520, 871, 800, 871), black, 3)
    draw.rectangle((120, 930, 800, 1002), (190, 215, 240))
    for line in range(5):
        draw.line((120, 930 + 72 * min(line, 3), 800, 930 + 72 * min(line, 3)), black, 3)
        draw.line((120 + 170 * line, 930, 120 + 170 * line, 1146), black, 3)
    for row, column in np.ndindex(3, 4):
        draw.text((205 + 170 * column, 968 + 72 * row), _TABLE[row][column], black, _font("Serif-Regular", 36), "mm")
    return np.asarray(image, np.float32) / 255


def _scanned(page: np.ndarray) -> np.ndarray:
    noise = np.random.default_rng(0).normal(0, 2, page.shape)
    return np.asarray((blurred(page, 0.8) + noise).clip(0, 255), np.uint8)


def book_page() -> np.ndarray:
    """A stained leaf with bleed-through, in its book, on a scanner bed."""
    rng, (rows, columns) = np.random.default_rng(3), np.indices(_SIZE)
    text, damp = _prose(_SIZE, (120, 255), 46, "Serif-Regular"), cloud_noise(rng, _SIZE, 420, 0.3) - 0.35
    dirt = 0.2 * soft_step(damp, 0.1) + 0.12 * ridge(damp, 0.05) + 0.02 * cloud_noise(rng, _SIZE, 9)
    dirt += 0.24 * blurred(np.roll(text, (27, 75), (0, 1))[:, ::-1].copy(), 1.8) + 0.5 * np.exp(-columns / 40)
    page = (232, 218, 186) * (1 - dirt[..., None] * (0.8, 1, 1.25)) * (1 - 0.8 * text[..., None]) * _figures()
    leaves = 0.7 + 0.13 * smooth_noise(rng, _SIZE[::-1], 2.5, 150).T
    edge = columns + rows / 160
    page = np.where((edge > 868)[..., None], leaves[..., None] * (200, 178, 138), page)
    page[(edge > 915) | (abs(rows - 650) > 590)] = (74, 44, 34)
    page[(edge > 938) | (abs(rows - 650) > 608)] = (26, 26, 30)
    return _scanned(page)


def gallery_pages() -> dict[str, np.ndarray]:
    back = blurred(_prose(_SMALL, (30, 50), 38, "Serif-Regular")[:, ::-1].copy(), 1.8)
    last = (1 - 0.16 * back) * (1 - 0.85 * _prose(_SMALL, (30, 25), 38, "Serif-Regular", lines=2))
    carbon = (1 - 0.4 * blurred(_prose(_SMALL, (70, 50), 25, "Mono-Regular", lines=8), 1.5))[..., None] * (
        205,
        200,
        175,
    )
    carbon[:28] = carbon[:, :40] = 22
    return {
        "Damaged writing": Synthesizer(size=_SMALL[1]).sample(8).page[: _SMALL[0]],
        "A chapter's last page": _scanned(last[..., None] * (238, 234, 222)),
        "Carbon copy on a dark bed": _scanned(carbon),
        "Chart and table": _scanned(_figures()[640:1120, 190:830] * 245),
    }
