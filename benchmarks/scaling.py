"""Time and memory of `morphzoo binarize` as the page grows, and as a batch or a PDF does.

Usage: scaling.py [pages|batches|books]...
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from timing import compare_commands

from morphzoo.data import Synthesizer


def pages(samples: list[np.ndarray], folder: Path) -> dict[str, Path]:
    mosaic = np.tile(np.hstack(samples[:4]), (25, 4, 1))
    sizes = {
        "10 megapixels.jpg": (4000, 2500),
        "100 megapixels.jpg": (12500, 8000),
        "100 megapixels.pdf": (12500, 8000),
    }
    for name, (height, width) in sizes.items():
        Image.fromarray(mosaic[:height, :width]).save(folder / name, quality=90, dpi=(600, 600))
    return {name: folder / name for name in sizes}


def batches(samples: list[np.ndarray], folder: Path) -> dict[str, Path]:
    folders = {count: folder / f"{count} files" for count in (100, 1000)}
    for count, scans in folders.items():
        scans.mkdir()
        for index in range(count):
            Image.fromarray(samples[index % 10][index % 97 :, index % 89 :]).save(scans / f"{index}.jpg")
    return {scans.name: scans for scans in folders.values()}


def books(samples: list[np.ndarray], folder: Path) -> dict[str, Path]:
    leaves = [Image.fromarray(sample) for sample in samples]
    files = {count: folder / f"{count} pages.pdf" for count in (100, 1000)}
    for count, file in files.items():
        leaves[0].save(file, save_all=True, append_images=(leaves * (count // 10))[1:], resolution=300)
    return {file.name: file for file in files.values()}


def main(*chosen: str) -> None:
    samples = [Synthesizer(size=512).sample(index).page for index in range(10)]
    for make_inputs in (pages, batches, books):
        if chosen and make_inputs.__name__ not in chosen:
            continue
        with tempfile.TemporaryDirectory() as name:
            inputs = make_inputs(samples, Path(name))
            compare_commands({title: ("binarize", source) for title, source in inputs.items()})


if __name__ == "__main__":
    main(*sys.argv[1:])
