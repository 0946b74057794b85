"""Measures on whole validation pages that have no pixel truth: ink kept, black beyond the sheet, and word error."""

from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scan_labels import REGIONS, scan_file, sides

import morphzoo
from morphzoo.data.pairs import find_text_pairs
from morphzoo.evaluation.ocr import View, score_reading
from morphzoo.pages import read_pixels, to_grey

LANGUAGES = {"old-prints": "fra", "fraktur": "frk", "typescripts": "fra"}


def dark_ink(grey: np.ndarray) -> np.ndarray:
    return grey < cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((41, 41), np.uint8)) / 2


def score_scan(page: np.ndarray, found: np.ndarray, regions: dict[str, Any]) -> dict[str, float]:
    """In percent. A page without writing has no `kept`, and one without a surround no `beyond`."""
    inside, beyond = sides(found.shape, regions)
    dark = dark_ink(to_grey(page)) & inside & regions.get("writing", True)
    return {name: 100 * float(found[area].mean()) for name, area in (("kept", dark), ("beyond", beyond)) if area.any()}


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
