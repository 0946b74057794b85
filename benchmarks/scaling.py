"""Time and memory of the commands as their input grows. Usage: scaling.py [CASE]...

The cases of many small pages use Otsu's method, so that the model's own time hides no growth.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from timing import compare_commands, measure_command

from morphzoo.data import Synthesizer

Commands = dict[str, tuple[object, ...]]

SAMPLES = [Synthesizer(size=512).sample(index) for index in range(10)]
LEAVES = [Image.fromarray(sample.page) for sample in SAMPLES]
COUNTS = (100, 1000)
OTSU = ("-m", "otsu")


def mosaic(images: list[np.ndarray], height: int, width: int) -> Image.Image:
    return Image.fromarray(np.vstack([np.hstack(images[:4] * 4)] * 25)[:height, :width])


def scans(folder: Path, count: int) -> Path:
    (folder := folder / str(count)).mkdir()
    for index in range(count):
        Image.fromarray(SAMPLES[index % 10].page[index % 97 :, index % 89 :]).save(folder / f"{index}.jpg")
    return folder


def pages(folder: Path) -> Commands:
    sizes = {"10 megapixels.jpg": (4000, 2500), "100 megapixels.jpg": (12500, 8000)}
    for name, size in sizes.items():
        mosaic([sample.page for sample in SAMPLES], *size).save(folder / name, quality=90, dpi=(600, 600))
    return {name: ("binarize", folder / name, "-o", "out") for name in sizes}


def files(folder: Path) -> Commands:
    return {f"{count} files": ("binarize", scans(folder, count), "-o", "out", *OTSU) for count in COUNTS}


def book(folder: Path) -> Commands:
    return {f"{count} files as one PDF": ("binarize", scans(folder, count), "-o", "a.pdf", *OTSU) for count in COUNTS}


def _one_file(folder: Path, kind: str) -> Commands:
    for count in COUNTS:
        LEAVES[0].save(folder / f"{count}.{kind}", save_all=True, append_images=(LEAVES * (count // 10))[1:], method=0)
    return {
        f"{count} pages in a {kind}": ("binarize", folder / f"{count}.{kind}", "-o", "out", *OTSU) for count in COUNTS
    }


def pdf(folder: Path) -> Commands:
    return _one_file(folder, "pdf")


def frames(folder: Path) -> Commands:
    return _one_file(folder, "webp")


def review(folder: Path) -> Commands:
    for count in (500, 5000):
        measure_command("binarize", scans(folder, count), "-o", folder / f"out-{count}", *OTSU)
    return {f"a review of {count}": ("review", folder / str(count), folder / f"out-{count}") for count in (500, 5000)}


def evaluate(folder: Path) -> Commands:
    sizes = {"4 megapixels": (2000, 2000), "24 megapixels": (6000, 4000)}
    for name, size in sizes.items():
        mosaic([sample.page for sample in SAMPLES], *size).save(folder / f"{name}.bmp")
        mosaic([~sample.ink for sample in SAMPLES], *size).save(folder / f"{name}.png")
    return {f"evaluate, {name}": ("evaluate", folder / f"{name}.bmp", folder / f"{name}.png", *OTSU) for name in sizes}


if __name__ == "__main__":
    for case in (pages, files, book, pdf, frames, review, evaluate):
        if case.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as name:
                compare_commands(case(Path(name)))
