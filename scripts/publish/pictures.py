"""Draws the pictures in docs/, all from generated pages. It runs the tutorial, and so takes a few minutes."""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import morphzoo
from morphzoo.data import Synthesizer
from morphzoo.pages import read_pixels
from scripts.publish.sample_pages import book_page, gallery_pages

DOCS = Path(__file__).parents[2] / "docs"

_GAP, _LABEL = 14, 34


def _save_grid(name: str, rows: list[list[tuple[str, np.ndarray]]], width: int) -> None:
    """Each picture is `width` wide, under its label."""
    first = rows[0][0][1]
    height = round(width * first.shape[0] / first.shape[1])
    size = len(rows[0]) * (width + _GAP) + _GAP, len(rows) * (height + _LABEL + _GAP)
    sheet = Image.new("RGB", size, (225, 228, 233))
    for down, row in enumerate(rows):
        for across, (label, pixels) in enumerate(row):
            left, top = _GAP + across * (width + _GAP), down * (height + _LABEL + _GAP)
            sheet.paste(Image.fromarray(pixels).resize((width, height), Image.Resampling.LANCZOS), (left, top + _LABEL))
            ImageDraw.Draw(sheet).text((left, top + 4), label, (20, 25, 35), ImageFont.load_default(22))
    sheet.save(DOCS / name, quality=82)


def draw_readme() -> None:
    Image.fromarray(book_page()).save(DOCS / "sample.jpg", quality=85, dpi=(200, 200))
    scan = read_pixels(DOCS / "sample.jpg")
    views = {
        "Scan": scan,
        "morphzoo binarize": morphzoo.binarize(scan),
        "with --whiten": morphzoo.whiten(scan),
        "with --mixed": morphzoo.mixed(scan),
    }
    _save_grid("before-after.jpg", [list(views.items())], 440)


def draw_gallery() -> None:
    pages = gallery_pages()
    rows = [[(model, morphzoo.binarize(page, model)) for page in pages.values()] for model in morphzoo.list_models()]
    _save_grid("gallery.jpg", [list(pages.items()), *rows], 300)


def draw_tutorial() -> None:
    commands = "".join(re.findall(r"```sh\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.DOTALL))
    with tempfile.TemporaryDirectory() as name:
        subprocess.run(["sh", "-ec", commands], cwd=name, check=True)
        folders = {
            "Scan": "new/pages",
            "Ground truth": "new/truth",
            "The default model": "before",
            "mine.tflite": "after",
        }
        columns = {label: sorted(Path(name, folder).rglob("*.png")) for label, folder in folders.items()}
        rows = [[(label, read_pixels(files[index])) for label, files in columns.items()] for index in range(3)]
    _save_grid("tutorial.jpg", rows, 300)


def draw_synthetic() -> None:
    samples = [Synthesizer().sample(index) for index in range(24)]
    rows = [np.hstack([sample.page for sample in samples[start : start + 6]]) for start in range(0, 24, 6)]
    truths = np.hstack([np.dstack([~sample.ink * np.uint8(255)] * 3) for sample in samples[-6:]])
    Image.fromarray(np.vstack([*rows, truths])).save(DOCS / "synthetic.jpg", quality=80)


def draw_all() -> None:
    draw_readme()
    draw_gallery()
    draw_tutorial()
    draw_synthetic()
