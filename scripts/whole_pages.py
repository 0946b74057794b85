"""Measures on whole validation pages that have no pixel truth: ink kept, black beyond the sheet, and word error."""

from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scan_labels import REGIONS, scan_file, window

import morphzoo
from morphzoo.data.pairs import find_text_pairs
from morphzoo.evaluation.ocr import View, score_reading
from morphzoo.pages import read_pixels, to_grey

LANGUAGES = {"old-prints": "fra", "fraktur": "frk", "typescripts": "fra"}

_OUTLINE_DOUBT = 0.01  # of the longer side: how far the labelled outline may be off, which counts on neither side


def sides(shape: tuple[int, ...], regions: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """What surely lies inside the sheet, and what surely beyond it."""
    sheet = np.zeros(shape, np.uint8)
    cv2.fillPoly(sheet, [np.rint(np.array(regions["sheet"]) * shape[::-1] / 100).astype(np.int32)], 1)
    doubt = np.ones((2 * round(_OUTLINE_DOUBT * max(shape)) + 1,) * 2, np.uint8)
    inside = cv2.erode(sheet, doubt) > 0
    if "facing" in regions:
        sheet[window(regions["facing"], shape)] = 1
    return inside, cv2.dilate(sheet, doubt) == 0


def plain_ink(grey: np.ndarray) -> np.ndarray:
    return grey < cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((41, 41), np.uint8)) / 2


def score_scan(page: np.ndarray, found: np.ndarray, regions: dict[str, Any]) -> dict[str, float]:
    """In percent. A page without writing has no `kept`, and one without a surround no `beyond`."""
    inside, beyond = sides(found.shape, regions)
    plain = plain_ink(to_grey(page)) & inside & regions.get("writing", True)
    return {name: 100 * float(found[area].mean()) for name, area in (("kept", plain), ("beyond", beyond)) if area.any()}


def score_scans(model: Any, scans: Path, **options: Any) -> dict[str, dict[str, float]]:
    scores = {}
    for name, regions in REGIONS["validation"].items():
        page = read_pixels(scan_file(scans, name))
        scores[name] = score_scan(page, morphzoo.binarize(page, model, **options) == 0, regions)
    return scores


def word_errors(view: View, ocr: Path) -> dict[str, float]:
    return {
        f"{name}/{row.page}": row.scores["word_error"]
        for name, language in LANGUAGES.items()
        for row in score_reading(find_text_pairs(ocr / name, ocr / name), {"": view}, language)
    }
