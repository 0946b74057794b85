"""What was noticed of a file's pages: their doubts and warnings. They go into the record, so a later run knows them."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from morphzoo.batch.planning import Job
from morphzoo.batch.tasks import Remark, Task
from morphzoo.inference.doubt import MISREAD_NEGATIVE, Doubt, is_misread_negative
from morphzoo.pages import Page
from morphzoo.pages.records import Record

BLANK = "came out blank"
BLACK = "came out nearly black"

_LEAST_INK = 2e-5  # of the page: a few specks
_MOST_INK = 0.7


@dataclass(frozen=True)
class _OfPage:
    doubt: float | None
    uncertainty: float | None
    warnings: list[str]


@dataclass
class Findings:
    pages: dict[int, _OfPage] = field(default_factory=dict)  # by their number
    count: int = 0  # of the file's pages, where some are not cleaned
    made: int = 0
    of_file: list[Remark] = field(default_factory=list)
    kept: dict[str, int] = field(default_factory=dict)

    def add(self, page: Page, result: np.ndarray, doubt: Doubt, task: Task) -> None:
        warnings = [page.flaw] if page.flaw else []
        warnings += _blank_or_black(result, is_tonal=task.output in ("whitened", "mixed"))
        if not task.binarizer.light_text and is_misread_negative(page.pixels, result):
            warnings.append(f"{MISREAD_NEGATIVE}; pass --light-text")
        self.pages[page.number] = _OfPage(doubt.value, doubt.uncertainty, warnings)
        self.made += 1

    def append(self, later: "Findings", name: str) -> None:
        """Adds the pages of the input `name` after these."""
        first = len(self.pages)
        self.pages |= {first + number: page for number, page in later.pages.items()}
        self.of_file += [(first + (page or 1), f"({name}) {warning}") for page, warning in later.of_file]

    def _all(self) -> list[_OfPage]:
        """A page of a PDF that stays as it is cannot have come out wrong."""
        numbers = range(1, max(self.count, *self.pages, 0) + 1)
        return [self.pages.get(number, _OfPage(0.0, None, [])) for number in numbers]

    def doubts(self) -> list[float | None]:
        return [page.doubt for page in self._all()]

    def remarks(self) -> list[Remark]:
        of_pages = [(number, warning) for number, page in self.pages.items() for warning in page.warnings]
        return sorted([*self.of_file, *of_pages], key=lambda remark: remark[0] or 0)

    def to_record(self, number: int | None = None) -> Record:
        """For the whole file, or for the image of one page."""
        own = self if number is None else Findings({1: self.pages[number]})
        uncertainties = [page.uncertainty for page in own._all()]
        return {"doubt": own.doubts(), "uncertainty": uncertainties, "warnings": own.remarks()}


def findings_of(job: Job, records: Mapping[Path, Record | None]) -> Findings:
    """What the `records` of some of the job's results hold."""
    findings = Findings()
    for first, target in enumerate(job.targets):
        if target not in records:
            continue
        findings.pages[first + 1] = _OfPage(None, None, [])
        with contextlib.suppress(KeyError, TypeError, ValueError):  # earlier releases recorded none of this
            record = records[target] or {}
            for number, pair in enumerate(zip(record["doubt"], record["uncertainty"], strict=True), start=first + 1):
                findings.pages[number] = _OfPage(pair[0], pair[1], [])
            findings.of_file += [(page and page + first, str(warning)) for page, warning in record["warnings"]]
    return findings


def _blank_or_black(result: np.ndarray, is_tonal: bool) -> list[str]:
    """`result` is True for paper, or in shades with 255 for paper. If it `is_tonal`, pale ink counts as well."""
    sample = result[::2]
    if sample.dtype == bool:
        inked = dark = 1 - np.count_nonzero(sample) / sample.size
    else:
        inked, dark = (np.count_nonzero(sample < level) / sample.size for level in (248 if is_tonal else 128, 128))
    return [BLANK] if inked < _LEAST_INK else [BLACK] if dark > _MOST_INK else []
