"""Labels the ink of the training scans, which have no truth. Arguments: SCANS OUTPUT

The teacher, morphunet-v1 from the git history, says which faint marks are writing. Dark marks count whatever it says,
which brings back the rules and pictures that it drops. In print, a stroke's outline lies at a fixed share of its depth.
Handwriting keeps the teacher's bolder outline, which is that of the contests' truths.
"""

import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Any

import cv2
import numpy as np

import morphzoo
from morphzoo import retired
from morphzoo.data.pairs import Example
from morphzoo.pages import Page, read_pixels, to_grey, to_rgb
from morphzoo.pages.writing import write_page

REGIONS = tomllib.loads(Path(__file__).with_name("scans.toml").read_text("utf-8"))

_TEACHER = f"{retired.LAST_COMMIT}:zoo_weights/morphunet-v1/model.tflite"
_HANDWRITTEN = ("letters", "medieval", "registers", "travel", "wills")
_OUTLINE = 0.42  # of a stroke's depth
_HAIRLINE = 0.26
_PLAIN = 0.46  # a depth that is ink on any page
_RIMS = 24
_RIM_WIDTH = 0.13  # of a side


def scan_file(scans: Path, name: str) -> Path:
    return scans / f"{name}.webp"


def window(box: list[float], shape: tuple[int, ...]) -> tuple[slice, slice]:
    left, top, right, bottom = (round(value * shape[1 - index % 2] / 100) for index, value in enumerate(box))
    return slice(top, bottom), slice(left, right)


def sides(shape: tuple[int, ...], regions: dict[str, Any], doubt: float = 0.01) -> tuple[np.ndarray, np.ndarray]:
    """What surely lies inside the sheet, and what surely beyond it, if its outline is off by `doubt` of a side."""
    sheet = np.zeros(shape, np.uint8)
    cv2.fillPoly(sheet, [np.rint(np.array(regions["sheet"]) * shape[::-1] / 100).astype(np.int32)], 1)
    reach = np.ones((2 * round(doubt * max(shape)) + 1,) * 2, np.uint8)
    inside = cv2.erode(sheet, reach) > 0
    if "facing" in regions:
        sheet[window(regions["facing"], shape)] = 1
    return inside, cv2.dilate(sheet, reach) == 0


def _depth(page: np.ndarray, pictures: list[list[float]]) -> np.ndarray:
    """The share of the paper's light that is missing, between that of grey and that of the darkest channel."""
    small = cv2.resize(page, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA)
    paper = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((21, 21), np.uint8))
    for box in pictures:
        paper[window(box, paper.shape)] = np.percentile(small[small.mean(axis=2) > 100], 70, axis=0)
    paper = np.maximum(cv2.resize(cv2.blur(paper, (5, 5)), page.shape[1::-1]), 1)
    grey = 1 - to_grey(page) / to_grey(paper).astype(np.float32)
    darkest = 1 - (page / paper.astype(np.float32)).min(axis=2)
    return np.asarray(0.6 * grey + 0.4 * darkest)


def label(page: np.ndarray, regions: dict[str, Any], handwritten: bool, teacher: Path) -> np.ndarray:
    allowed = np.zeros(page.shape[:2], bool)
    for box in regions["inked"]:
        allowed[window(box, page.shape)] = True
    if not allowed.any():
        return allowed
    taught = (morphzoo.binarize(page, teacher) == 0) & allowed
    depth = _depth(page, regions.get("pictures", []))
    smooth = cv2.GaussianBlur(depth, (0, 0), 0.6)
    # Sharpening lifts hairlines, and opens the counters of soft letters.
    sharp = smooth + 1.2 * (smooth - cv2.GaussianBlur(smooth, (0, 0), 1.8))
    ridge = cv2.GaussianBlur(cv2.dilate(smooth, np.ones((5, 5), np.uint8)), (0, 0), 1)
    wider = cv2.GaussianBlur(cv2.dilate(smooth, np.ones((11, 11), np.uint8)), (0, 0), 2)
    usual = float(np.median(ridge[taught])) if taught.any() else 1.0
    believed = cv2.dilate(taught.view(np.uint8), np.ones((3, 3), np.uint8)) > 0
    believed |= ridge > max(regions.get("sure", 0.85) * usual, 0.13)
    is_hairline = sharp > 1.25 * smooth
    outline = np.where(is_hairline, _HAIRLINE, _OUTLINE) * ridge
    strokes = believed & (sharp > np.maximum(np.maximum(outline, 0.25 * wider), 0.08))
    ink = (strokes | (depth > _PLAIN) | (taught & handwritten)) & allowed
    _, parts, sizes, _ = cv2.connectedComponentsWithStats(ink.view(np.uint8))
    grain = (sizes[:, cv2.CC_STAT_AREA] < 12)[parts] & ~taught & (depth <= _PLAIN)
    return np.asarray(ink & ~grain)


def write_set(scans: Path, output: Path) -> None:
    """Fills `output/pages` and `output/truth`, going on where it was stopped."""
    output.mkdir(parents=True, exist_ok=True)
    teacher = output / "teacher.tflite"
    teacher.write_bytes(subprocess.check_output(["git", "show", _TEACHER], cwd=Path(__file__).parent))
    for name, regions in REGIONS["training"].items():
        page_file, truth_file = (output / side / f"{name}.png" for side in ("pages", "truth"))
        if not truth_file.exists():
            page = to_rgb(read_pixels(scan_file(scans, name)))
            used = window(regions.get("used", [0, 0, 100, 100]), page.shape)
            page_file.parent.mkdir(parents=True, exist_ok=True)
            cv2.imwrite(str(page_file), page[used][..., ::-1])
            write_page(truth_file, Page(~label(page, regions, name.startswith(_HANDWRITTEN), teacher)[used]))


def busiest_rims(scans: list[Example]) -> list[Example]:
    """The strips along the pictures' edges that hold the most dark marks that are no ink: beds, covers, book edges."""

    def clutter(strip: Example) -> float:
        grey = to_grey(np.ascontiguousarray(strip.page[::3, ::3]))
        marks = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((21, 21), np.uint8)) > 30
        ink = cv2.dilate(strip.ink[::3, ::3].astype(np.uint8), np.ones((5, 5), np.uint8)) > 0
        return float(np.mean(marks & ~ink) + 0.03 * np.mean((grey < 70) & ~ink))

    strips = []
    for page, ink in scans:
        down, across = (max(round(_RIM_WIDTH * side), 280) for side in ink.shape)
        places = np.s_[:down], np.s_[-down:], np.s_[:, :across], np.s_[:, -across:]
        strips += [Example(page[place], ink[place]) for place in places]
    return sorted(strips, key=clutter)[-_RIMS:]


if __name__ == "__main__":
    write_set(Path(sys.argv[1]), Path(sys.argv[2]))
