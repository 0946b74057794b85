"""Draws the pictures in docs/, all from generated pages. Needs the Liberation fonts."""

import textwrap
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import morphzoo
from morphzoo.data import Synthesizer
from morphzoo.data.textures import blurred, cloud_noise, ridge, smooth_noise, soft_step

DOCS = Path(__file__).parent.parent / "docs"

_HEIGHT, _WIDTH = 1300, 1000
_TEXT = (
    "The river rose early this year, and the lower meadows lay under water until the middle of April. The barley was "
    "sown late, yet a dry summer made up for it, and the mill has not stood idle since the harvest. The figures below "
    "were taken at the tithe barn, and are given in bushels."
)
_TABLE = (
    ("Crop", "1861", "1862", "1863"),
    ("Wheat", "412", "388", "455"),
    ("Barley", "270", "301", "296"),
    ("Oats", "158", "149", "173"),
)


def _printed() -> tuple[np.ndarray, np.ndarray]:
    """The cover of black ink, and that of red."""

    def font(face: str, size: int) -> ImageFont.FreeTypeFont:
        return ImageFont.truetype(f"LiberationSerif-{face}.ttf", size)

    black, red = Image.new("L", (_WIDTH, _HEIGHT)), Image.new("L", (_WIDTH, _HEIGHT))
    draw = ImageDraw.Draw(black)
    ImageDraw.Draw(red).text((460, 190), "The Harvest", 255, font("Bold", 76), "mm")
    draw.rectangle((120, 255, 800, 262), 255)
    draw.multiline_text((120, 300), textwrap.fill(_TEXT, 44), 255, font("Regular", 38), spacing=16)
    for row in range(5):
        draw.line((120, 730 + 72 * row, 800, 730 + 72 * row), 255, 3)
        draw.line((120 + 170 * row, 730, 120 + 170 * row, 1018), 255, 3)
    for row, column in np.ndindex(4, 4):
        place = (205 + 170 * column, 768 + 72 * row)
        draw.text(place, _TABLE[row][column], 255, font("Regular" if row else "Italic", 36), "mm")
    draw.text((120, 1070), "Entered by the clerk of the parish.", 255, font("Italic", 36))
    return blurred(np.asarray(black, np.float32) / 255, 0.8), blurred(np.asarray(red, np.float32) / 255, 0.8)


def book_page() -> np.ndarray:
    """A stained leaf with bleed-through, in its book, on a scanner's bed."""
    rng, size = np.random.default_rng(3), (_HEIGHT, _WIDTH)
    (black, red), (rows, columns) = _printed(), np.indices(size)
    damp = cloud_noise(rng, size, 420, 0.3) - 0.35
    dirt = 0.2 * soft_step(damp, 0.1) + 0.12 * ridge(damp, 0.05) + 0.02 * cloud_noise(rng, size, 9)
    dirt += 0.24 * blurred(np.roll(black + red, (27, 75), (0, 1))[:, ::-1].copy(), 1.6) + 0.5 * np.exp(-columns / 40)
    page = (226, 208, 170) * (1 - dirt[..., None] * (0.8, 1, 1.25))
    page *= (1 - 0.8 * black[..., None]) * (1 - red[..., None] * (0.25, 0.8, 0.75))
    leaves = 0.7 + 0.13 * smooth_noise(rng, size[::-1], 2.5, 150).T
    edge = columns + rows / 160
    page = np.where((edge > 868)[..., None], leaves[..., None] * (200, 178, 138), page)
    page[(edge > 915) | (abs(rows - 650) > 590)] = (74, 44, 34)
    page[(edge > 938) | (abs(rows - 650) > 608)] = (26, 26, 30)
    return np.asarray((blurred(page, 0.6) + rng.normal(0, 2, page.shape)).clip(0, 255), np.uint8)


def main() -> None:
    Image.fromarray(book_page()).save(DOCS / "sample.jpg", quality=85, dpi=(200, 200))
    (stored,) = morphzoo.read_pages(DOCS / "sample.jpg")
    views = {"Scan": stored, "morphzoo binarize": morphzoo.binarize(stored), "with --whiten": morphzoo.whiten(stored)}
    sheet = Image.new("RGB", (3 * (_WIDTH + 30) + 30, _HEIGHT + 130), (225, 228, 233))
    for index, (label, view) in enumerate(views.items()):
        left = 30 + index * (_WIDTH + 30)
        sheet.paste(Image.fromarray(view), (left, 100))
        ImageDraw.Draw(sheet).text((left, 22), label, (20, 25, 35), ImageFont.load_default(56))
    sheet.resize((sheet.width * 6 // 10, sheet.height * 6 // 10), Image.Resampling.LANCZOS).save(
        DOCS / "before-after.jpg", quality=85
    )

    samples = [Synthesizer().sample(index) for index in range(24)]
    rows = [np.hstack([sample.page for sample in samples[start : start + 6]]) for start in range(0, 24, 6)]
    truths = np.hstack([np.dstack([~sample.ink * np.uint8(255)] * 3) for sample in samples[-6:]])
    Image.fromarray(np.vstack([*rows, truths])).save(DOCS / "synthetic.jpg", quality=80)


if __name__ == "__main__":
    main()
