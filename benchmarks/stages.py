"""Where the time goes from a 2480x3508 JPEG to a PNG, against the same with Pillow and scikit-image's Sauvola.

Usage: stages.py [MODEL]...
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from throughput import MODELS, a4_page, sauvola
from timing import best_seconds

from morphzoo.inference.binarizer import Binarizer
from morphzoo.pages import Page, read_page
from morphzoo.pages.writing import write_pages


def stages(model: str, source: Path, target: Path) -> dict[str, float]:
    binarizer, pixels = Binarizer(model), read_page(source).pixels
    result = Page(binarizer.paper(pixels))
    return {
        "decoding": best_seconds(lambda: read_page(source)),
        "binarizing": best_seconds(lambda: binarizer.paper(pixels)),
        "encoding": best_seconds(lambda: write_pages([target], [result])),
    }


def main(*models: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder) / "page.jpg", Path(folder) / "clean.png"
        Image.fromarray(a4_page()).save(source, quality=90)
        peer = best_seconds(lambda: Image.fromarray(sauvola(np.asarray(Image.open(source).convert("L")))).save(target))
        print(f"Sauvola: {peer:.2f} s")
        for model in models or MODELS:
            seconds = stages(model, source, target)
            total, parts = sum(seconds.values()), ", ".join(f"{name} {each:.2f}" for name, each in seconds.items())
            print(f"{model}: {total:.2f} s ({parts}), {peer / total:.2f} times Sauvola's speed")


if __name__ == "__main__":
    main(*sys.argv[1:])
