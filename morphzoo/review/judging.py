"""Holds each page against its results, and says in plain words what may be wrong."""

import contextlib
import itertools
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from morphzoo.batch.books import natural_order
from morphzoo.batch.planning import input_files
from morphzoo.errors import InputError
from morphzoo.inference.doubt import Discrepancies, Doubt, discrepancies, paper_in
from morphzoo.metrics.measures import f_measure
from morphzoo.pages import read_pages
from morphzoo.pages.reading import count_pages
from morphzoo.review.matching import Result, ResultFile, ResultFolder

_REASONS = {
    "left_out": "Plain marks of the scan are left white.",
    "blackened": "Plain paper is made black.",
    "uncertainty": "The network was unsure of much of the ink.",
}
_WORTH_A_WORD = 0.55  # of what calls for a look; three lesser signs do not add up to it


@dataclass(frozen=True)
class ScanPage:
    """Without `pixels`, each of its results has the problem that the scan cannot be read."""

    source: Path
    place: Path  # below the folder of scans
    number: int
    count: int
    pixels: np.ndarray | None
    results: list[Result]

    @property
    def name(self) -> str:
        return self.place.as_posix() + (f", page {self.number}" if self.count > 1 else "")


@dataclass(frozen=True)
class Judged:
    """A result with a problem has the doubt 1, and nothing else but its reason."""

    doubt: float
    reasons: list[str]
    paper: np.ndarray | None = None
    found: Discrepancies | None = None


class Collection:
    """Scans, and one or more folders or files of their results."""

    def __init__(self, scans: Sequence[Path], results: Sequence[Path]) -> None:
        places, _ = input_files(scans, results[0])
        folders = {each.resolve() for each in results}
        self._places = {
            path: places[path]
            for path in sorted(places, key=natural_order)
            if not folders.intersection([path.resolve(), *path.resolve().parents][: len(places[path].parts)])
        }
        self._counts = {path: _count(path) for path in self._places}
        self.page_count = sum(self._counts.values())
        self._results = [
            ResultFile(each, self.page_count) if each.is_file() else ResultFolder(each, self._places)
            for each in results
        ]

    def pages(self) -> Generator[ScanPage]:
        for source, count in self._counts.items():
            of_each = zip(*(each.pages_of(source, count) for each in self._results), strict=True)
            with contextlib.closing(read_pages(source)) as scans:
                problem = None
                for number, results in enumerate(of_each, start=1):
                    try:
                        pixels = None if problem else next(scans).pixels
                    except InputError as error:
                        pixels, problem = None, f"The scan cannot be read. {error}"
                    own = [Result(problem=problem)] * len(results) if problem else list(results)
                    yield ScanPage(source, self._places[source], number, count, pixels, own)


def _count(path: Path) -> int:
    try:
        return count_pages(path)
    except InputError:  # reading it will say why
        return 1


def judge(page: ScanPage) -> list[Judged]:
    """The networks' uncertainty counts only if each result has it, since it would else favour the others."""
    uncertainties = [_uncertainty(result) for result in page.results]
    if None in uncertainties:
        uncertainties = [None] * len(uncertainties)
    return [_judged(page.pixels, *each) for each in zip(page.results, uncertainties, strict=True)]


def _uncertainty(result: Result) -> float | None:
    with contextlib.suppress(KeyError, IndexError, TypeError, ValueError):  # a file may record anything, or nothing
        return float((result.record or {})["uncertainty"][result.number - 1])
    return None


def _judged(scan: np.ndarray | None, result: Result, uncertainty: float | None) -> Judged:
    if scan is None or result.pixels is None:
        return Judged(1.0, [str(result.problem)])
    if scan.shape[:2] != result.pixels.shape[:2]:
        ours, theirs = ("x".join(map(str, each.shape[1::-1])) for each in (result.pixels, scan))
        return Judged(1.0, [f"The result has another size: {ours} pixels, where the scan has {theirs}."])
    options = result.record["options"] if result.record else {}
    paper = result.pixels > 127 if options.get("output") == "probability" else paper_in(result.pixels)
    shown = paper if options.get("output") == "probability" else result.pixels
    found = discrepancies(255 - scan if options.get("light_text") else scan, shown)
    doubt = found.doubt(uncertainty)
    return Judged(doubt.value, _reasons(doubt), paper, found)


def _reasons(doubt: Doubt) -> list[str]:
    signs = sorted(doubt.signs.items(), key=lambda sign: -sign[1])
    return [_REASONS[name] for name, weight in signs if weight >= _WORTH_A_WORD] or ["Nothing stands out."]


def difference(judged: list[Judged]) -> float:
    """Between the two results that differ most: the share of their ink that only one of them has."""
    inks = [~each.paper for each in judged if each.paper is not None]
    if len(inks) < len(judged):
        return 1.0
    return round(max((1 - f_measure(*pair) / 100 for pair in itertools.combinations(inks, 2)), default=0), 3)
