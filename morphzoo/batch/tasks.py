"""What a batch is to do to every file, and what came of one."""

from dataclasses import dataclass, field

from morphzoo.batch.planning import Job
from morphzoo.inference.binarizer import Binarizer
from morphzoo.pages.records import Record

# The number of a page, or None for the whole file; and a sentence about it, without its subject.
Remark = tuple[int | None, str]


@dataclass(frozen=True)
class Task:
    """`output` is "mask", "probability", "whitened" or "mixed"."""

    binarizer: Binarizer
    output: str
    overwrite: bool
    model: Record
    lossless: bool = False
    model_was_chosen: bool = True  # else it is the default, and results of an earlier default count as finished
    dpi: float | None = None

    def options(self) -> Record:
        own = {"lossless": self.lossless, "dpi": self.dpi, "output": self.output != "mask" and self.output}
        return self.binarizer.chosen_options() | {name: value for name, value in own.items() if value}


@dataclass(frozen=True)
class Outcome:
    job: Job
    status: str  # "done", "skipped", "other_settings", "failed" or "passed_over"
    pages: int = 0
    seconds: float = 0.0
    error: str | None = None
    remarks: list[Remark] = field(default_factory=list)
    doubts: list[float | None] = field(default_factory=list)  # of each page; None if it was never measured
    kept: dict[str, int] = field(default_factory=dict)  # how many pages of a PDF stay as they are, by the reason
    made_by: str | None = None  # of a skipped result, if that is not known to be the task's model
