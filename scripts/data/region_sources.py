"""Writes what the region network's pages are made of. Arguments: DATA PDFS PHOTOGRAPHS...

Whole pages of the PDFs go to DATA/layouts, and the pictures in the other folders to DATA/photographs. Every fifth
document and every fifth picture go to layouts-val and photographs-val instead, as do scikit-image's photographs.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import pypdfium2 as pdfium
import skimage.data

from morphzoo.inference.regions import Region

_DOCUMENTS = 300
_DPI, _VALIDATION_DPI = 100, 200
_NARROWEST_FILL = 0.07  # inches
_PHOTOGRAPH_SIDE = 1200
_NO_SUBJECTS = ("screenshot", "left", "right", "text")  # previews, and OpenCV's chessboards and pages
_SKIMAGE_PHOTOGRAPHS = ("astronaut", "camera", "chelsea", "coffee", "coins", "rocket")

# A label is a set of regions, one bit each. Where it holds several, any of them is right.
PAPER, KEPT, BEYOND = (1 << region for region in Region)


def _labels(page: pdfium.PdfPage, pixels: np.ndarray, dpi: int) -> np.ndarray:
    """Broad areas of colour are kept. An embedded image may be a photograph or a scan of print, so it is left open."""
    pen = np.ones((round(_NARROWEST_FILL * dpi) | 1,) * 2, np.uint8)
    fills = cv2.morphologyEx((pixels.min(axis=2) < 250).view(np.uint8), cv2.MORPH_OPEN, pen)
    strong = cv2.morphologyEx((pixels.min(axis=2) < 238).view(np.uint8), cv2.MORPH_OPEN, pen)
    closed = cv2.morphologyEx(fills, cv2.MORPH_CLOSE, pen, iterations=3)
    labels = np.where(closed, PAPER | KEPT, PAPER).astype(np.uint8)
    for image in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE], max_depth=1):
        left, bottom, right, top = (max(round(value * dpi / 72), 0) for value in image.get_bounds())
        labels[::-1][bottom:top, left:right] = PAPER | KEPT
    labels[cv2.morphologyEx(strong, cv2.MORPH_CLOSE, pen) > 0] = KEPT
    return labels if fills.mean() < 0.6 else np.full_like(labels, PAPER | KEPT)  # a tinted page may count as paper


def write_layouts(pdfs: Path, data: Path) -> None:
    rng, files = np.random.default_rng(0), sorted(pdfs.rglob("*.pdf"))
    files = [file for file in files if file.stat().st_size > 100_000]  # smaller ones are single figures
    for number, index in enumerate(rng.permutation(len(files))[:_DOCUMENTS]):
        folder, dpi = (data / "layouts", _DPI) if number % 5 else (data / "layouts-val", _VALIDATION_DPI)
        with pdfium.PdfDocument(files[index]) as document:
            for place in rng.permutation(len(document))[: 2 if number % 5 else 1].tolist():
                page = document[place]
                if not 250 < min(page.get_size()) <= max(page.get_size()) < 1000:
                    continue
                pixels = page.render(dpi / 72).to_numpy()[..., :3]
                for side, image in (("pages", pixels), ("labels", _labels(page, pixels, dpi))):
                    (folder / side).mkdir(parents=True, exist_ok=True)
                    cv2.imwrite(str(folder / side / f"{number:03}-{files[index].stem}-{place + 1}.png"), image)


def _distinct_pictures(folders: list[Path]) -> Iterator[np.ndarray]:
    """Passes over logos on a plain ground, and over further views of one subject, which might end on both sides.

    Those have the same first word in their names, or look alike.
    """
    seen: list[np.ndarray] = []
    subjects = set(_NO_SUBJECTS)
    for file in sorted(file for folder in folders for file in folder.rglob("*") if file.suffix in (".jpg", ".png")):
        subject = re.match(r"[A-Z]?[a-z]{3,}", file.stem)
        picture = None if subject and subject[0] in subjects else cv2.imread(str(file))
        if picture is None or not 400 <= picture.shape[0] <= picture.shape[1]:
            continue
        scale = min(_PHOTOGRAPH_SIDE / picture.shape[1], 1)
        picture = cv2.resize(picture, None, None, scale, scale, cv2.INTER_AREA)
        grey = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        outline = cv2.resize(grey, (8, 8), interpolation=cv2.INTER_AREA).ravel()
        if np.bincount(grey.ravel() // 8).max() > 0.4 * grey.size:
            continue
        if all(np.corrcoef(outline, other)[0, 1] < 0.9 for other in seen):
            seen.append(outline)
            subjects |= {subject[0]} if subject else set()
            yield picture


def write_photographs(folders: list[Path], data: Path) -> None:
    training, validation = data / "photographs", data / "photographs-val"
    for folder in (training, validation):
        folder.mkdir(parents=True, exist_ok=True)
    for number, picture in enumerate(_distinct_pictures(folders)):
        cv2.imwrite(str((training if number % 5 else validation) / f"{number:03}.jpg"), picture)
    for name in _SKIMAGE_PHOTOGRAPHS:
        cv2.imwrite(str(validation / f"{name}.jpg"), np.atleast_3d(getattr(skimage.data, name)())[..., ::-1])


if __name__ == "__main__":
    write_layouts(Path(sys.argv[2]), Path(sys.argv[1]))
    write_photographs([Path(each) for each in sys.argv[3:]], Path(sys.argv[1]))
