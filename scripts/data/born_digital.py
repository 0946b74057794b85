"""Renders pages of born-digital PDFs as if they were scanned, with exact truth. Arguments: PDFS OUTPUT

Every fifth document goes to OUTPUT/born-digital-val, and the others to OUTPUT/born-digital. Pages with pictures or
fills are left out, since a PDF does not say which of those are ink; the augmentation draws them instead.
"""

import sys
from pathlib import Path

import cv2
import numpy as np
import pypdfium2 as pdfium
from numpy.random import Generator
from tqdm import tqdm

from morphzoo.data.cropping import inked_pixels
from morphzoo.data.pairs import Example
from morphzoo.data.textures import blurred, log_uniform

_DOCUMENTS = 260
_LARGEST = 1100  # pixels each way
_FINE = 3  # a renderer widens hairlines to a pixel, so pages are rendered too large and then reduced


def _rendered(page: pdfium.PdfPage, dpi: float, rng: Generator) -> np.ndarray:
    """A window from near the middle of the page."""
    spare = np.maximum(np.array(page.get_size()) - _LARGEST * 72 / dpi, 0)
    before = spare * rng.uniform(0.25, 0.75, 2)
    bitmap = page.render(dpi * _FINE / 72, crop=(*before, *(spare - before)), rev_byteorder=True)
    return np.asarray(bitmap.to_numpy()[..., :3])


def _scanned(fine: np.ndarray, rng: Generator) -> Example | None:
    def reduced(image: np.ndarray) -> np.ndarray:
        return cv2.resize(image, None, None, 1 / _FINE, 1 / _FINE, cv2.INTER_AREA) / np.float32(255)

    grey = cv2.cvtColor(fine, cv2.COLOR_RGB2GRAY)
    is_tinted = cv2.inRange(grey, np.array(60), np.array(250))
    if cv2.erode(is_tinted, np.ones((10 * _FINE,) * 2, np.uint8)).any():
        return None
    # Ink of any colour covers a pixel alike.
    deepest = np.maximum(255 - cv2.erode(grey, np.ones((5, 5), np.uint8)), 50)
    ink = inked_pixels(reduced(cv2.divide(255 - grey, deepest, scale=255)), 0.35) > 0
    if not 0.015 < ink.mean() < 0.4:
        return None
    absorbed = blurred(1 - reduced(fine), rng.uniform(0.4, 0.9)) * rng.uniform(0.7, 0.96)
    paper = rng.uniform(215, 255) * (1 - rng.uniform(0, 0.04) * np.arange(3))
    noise = rng.normal(0, log_uniform(rng, 0.5, 4), (*ink.shape, 1))
    return Example((paper * (1 - absorbed) + noise).clip(0, 255).astype(np.uint8), ink)


def write_sets(pdfs: Path, output: Path) -> None:
    rng, files = np.random.default_rng(0), sorted(pdfs.rglob("*.pdf"))
    files = [file for file in files if file.stat().st_size > 100_000]  # smaller ones are single figures
    for number, index in enumerate(tqdm(rng.permutation(len(files))[:_DOCUMENTS], unit="document", disable=None)):
        folder = output / ("born-digital" if number % 5 else "born-digital-val")
        with pdfium.PdfDocument(files[index]) as document:
            for place in rng.permutation(len(document))[: 2 if len(document) < 200 else 6].tolist():
                dpi = log_uniform(rng, 140, 420) if number % 5 else 300
                if example := _scanned(_rendered(document[place], dpi, rng), rng):
                    name = f"{number:03}-{files[index].stem}-{place + 1}"
                    for side in ("pages", "truth"):
                        (folder / side).mkdir(parents=True, exist_ok=True)
                    cv2.imwrite(str(folder / "pages" / f"{name}.jpg"), example.page[..., ::-1])
                    cv2.imwrite(str(folder / "truth" / f"{name}.png"), np.where(example.ink, 0, 255).astype(np.uint8))


if __name__ == "__main__":
    write_sets(Path(sys.argv[1]), Path(sys.argv[2]))
