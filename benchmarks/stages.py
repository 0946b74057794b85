"""From 2480x3508 JPEGs to 1-bit PNGs: the whole command against Pillow with scikit-image's Sauvola, and its stages.

Usage: stages.py [MODEL]...
"""

import functools
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from throughput import a4_page, sauvola
from timing import measure_command, report, spread, timed

import morphzoo
from morphzoo.pages import Page, read_page
from morphzoo.pages.writing import write_page

PAGES = 8


def peer(scans: Path, output: Path) -> None:
    for source in scans.iterdir():
        Image.fromarray(sauvola(np.asarray(Image.open(source).convert("L")))).save(output / f"{source.stem}.png")


def main(*models: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, page = Path(name), Image.fromarray(a4_page())
        (scans := folder / "scans").mkdir()
        for index in range(PAGES):
            page.save(scans / f"{index}.jpg", quality=90)
        leaves = {"save_all": True, "append_images": [page] * (PAGES - 1), "quality": 90, "resolution": 300}
        page.save(folder / "book.pdf", **leaves)
        page.save(folder / "book.tif", compression="jpeg", **leaves)
        command = functools.partial(measure_command, "binarize", "-o", folder / "out", "--overwrite")
        runs = {model: functools.partial(command, scans, "-m", model) for model in models or morphzoo.list_models()[:1]}
        runs |= {book: functools.partial(command, folder / book) for book in ("book.pdf", "book.tif")}
        report(timed({"Sauvola": lambda: peer(scans, folder), **runs}), "Sauvola")

        result = Page(morphzoo.binarize(page) > 0)
        stages = {
            "decoding": lambda: read_page(scans / "0.jpg"),
            "encoding": lambda: write_page(folder / "0.png", result),
        }
        for stage, seconds in timed(stages).items():
            print(f"{stage} a page: {spread(seconds)} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
