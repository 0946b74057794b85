"""Turns a collection of scans and results into the review's page and table."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import cv2
import numpy as np
from PIL import Image

from morphzoo.batch.overlapping import in_order
from morphzoo.inference.doubt import NEEDS_A_LOOK, Discrepancies, worst_place
from morphzoo.machine import usable_cores
from morphzoo.pages import is_bitonal, to_grey
from morphzoo.review.document import Document, Entry, table
from morphzoo.review.judging import Collection, Judged, ScanPage, difference, judge
from morphzoo.review.pictures import WRONGLY_BLACK, WRONGLY_WHITE, coloured, figure, text
from morphzoo.text import csv_table


@dataclass(frozen=True)
class Row:
    """One page. The lists have an item for each folder of results."""

    scan: Path
    number: int
    files: list[Path | None]
    doubts: list[float]
    reasons: list[str]
    difference: float

    @property
    def rank(self) -> tuple[float, float]:
        return self.difference if len(self.doubts) > 1 else 0, max(self.doubts)


def review(
    scans: Sequence[Path], results: Sequence[Path], target: Path | None, progress: Callable[..., Iterable]
) -> list[Row]:
    """The rows in the page's order. Without a `target`, no page is written."""

    def work(page: ScanPage) -> tuple[Row, Entry | None]:
        judged = judge(page)
        files, reasons = [each.file for each in page.results], [" ".join(each.reasons) for each in judged]
        row = Row(page.source, page.number, files, [each.doubt for each in judged], reasons, difference(judged))
        return row, _entry(page, judged, row, results) if target else None

    collection, rows = Collection(scans, results), []
    with Document() as document, in_order(work, collection.pages(), min(usable_cores(), 4)) as done:
        for row, entry in progress(done, collection.page_count):
            rows.append(row)
            if entry:
                document.add(entry)
        if target:
            document.write(target, "morphzoo review", _introduction(rows, scans, results))
    return sorted(rows, key=lambda row: row.rank, reverse=True)


def totals(rows: list[Row], results: Sequence[Path]) -> list[list[str]]:
    """For each folder: its name, its mean doubt, and how many of its pages need a look."""
    columns = zip(results, zip(*(row.doubts for row in rows), strict=True), strict=True)
    return [
        [str(name), f"{fmean(doubts):.3f}", f"{sum(each >= NEEDS_A_LOOK for each in doubts)} of {len(rows)}"]
        for name, doubts in columns
    ]


def as_csv(rows: list[Row], results: Sequence[Path]) -> str:
    lines: list[list[object]] = [
        ["scan", "page", "results", "result", "doubt", "needs_a_look", "difference", "reasons"]
    ]
    for row in rows:
        for name, file, doubt, reasons in zip(results, row.files, row.doubts, row.reasons, strict=True):
            needs, apart = "yes" if doubt >= NEEDS_A_LOOK else "no", row.difference if len(results) > 1 else ""
            lines.append([row.scan, row.number, name, file or "", doubt, needs, apart, reasons])
    return csv_table(lines)


def _entry(page: ScanPage, judged: list[Judged], row: Row, names: Sequence[Path]) -> Entry:
    is_single = len(judged) == 1
    place = _place(judged)
    figures = [] if page.pixels is None else [figure("scan", Image.fromarray(page.pixels), place)]
    for name, result, each in zip(names, page.results, judged, strict=True):
        if (pixels := result.pixels) is not None:
            image = Image.fromarray(to_grey(pixels) > 0 if is_bitonal(pixels) else pixels)
            figures.append(
                figure("result" if is_single else str(name), image, place, _marks(each.found) if each.found else None)
            )
    is_alarming = max(row.doubts) >= NEEDS_A_LOOK
    if is_single:
        verdict, body = f"doubt {row.doubts[0]:.2f}{', needs a look' * is_alarming}", f"<p>{text(row.reasons[0])}</p>"
    else:
        verdict = f"{row.difference:.0%} of the ink differs"
        lines = zip(names, row.doubts, row.reasons, strict=True)
        body = "".join(f"<p><b>{text(name)}</b>, doubt {doubt:.2f}. {text(why)}</p>" for name, doubt, why in lines)
    return Entry(page.name, row.rank, verdict, body, figures, place, page.source, is_alarming)


def _place(judged: list[Judged]) -> tuple[float, float]:
    found = [each.found for each in judged if each.found]
    if not found:
        return 0.5, 0.5
    if len(found) > 1:
        return worst_place(np.ptp([cv2.max(each.black, each.blackened) for each in found], axis=0))
    wrong = cv2.max(found[0].left_out, found[0].blackened)
    return worst_place(wrong + found[0].black / np.float32(50))  # on a sound page, at some writing


def _marks(found: Discrepancies) -> Image.Image:
    left_out = cv2.dilate(found.left_out, np.ones((3, 3), np.uint8)) > 0
    numbers = np.where(left_out, 1, 2 * (found.blackened > 60)).astype(np.uint8)
    return coloured(numbers, [(0, 0, 0, 0), (*WRONGLY_WHITE, 220), (*WRONGLY_BLACK, 200)])


def _introduction(rows: list[Row], scans: Sequence[Path], results: Sequence[Path]) -> str:
    order = "that differ most" if len(results) > 1 else "with the most doubt"
    return (
        table(["results", "mean doubt", "need a look"], totals(rows, results))
        + f"<p>The pages {order} come first. Doubt runs from 0 to 1, and from {NEEDS_A_LOOK} a page needs a look. "
        '<b class="left-out">Blue</b> shows marks that were left out, and <b class="blackened">orange</b> shows paper '
        "that was made black.</p>"
        '<details id="ticked"><summary>Ticked files: <output>0</output></summary>'
        '<textarea readonly aria-label="Ticked files"></textarea><p><a download="redo.txt">Save as redo.txt</a>, '
        "and add other settings to this command. It replaces the whole result of each ticked file.</p>"
        f"<pre>{text(_redo_command(rows, scans, results[0]))}</pre></details>"
    )


def _redo_command(rows: list[Row], scans: Sequence[Path], results: Path) -> str:
    formats = {row.files[0].suffix[1:] for row in rows if row.files[0]}
    same_format = ["--format", *formats] if formats in ({"tif"}, {"pdf"}) else []
    inputs, output = (str(each.absolute()) for each in scans), str(results.absolute()) if results.is_dir() else "redone"
    return shlex.join(
        ["morphzoo", "binarize", *inputs, "-o", output, *same_format, "--only", "redo.txt", "--overwrite"]
    )
