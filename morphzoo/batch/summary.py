"""What a batch tells its user: lines of JSON as it goes, and a summary at the end."""

import json
from collections import Counter
from pathlib import Path

from morphzoo.batch.processing import UNKNOWN_MAKER
from morphzoo.batch.tasks import Outcome
from morphzoo.inference.doubt import NEEDS_A_LOOK
from morphzoo.pages.atomic import naming_write_faults

_MOST_WARNINGS = 50


class Summary:
    def __init__(self, report: Path | None) -> None:
        self._report = report
        self.counts: Counter[str] = Counter()
        self.errors: list[str] = []
        self.doubtful = 0  # pages
        self._warnings: list[str] = []
        self._kept: Counter[str] = Counter()
        self._other_makers: Counter[str] = Counter()

    def add(self, outcome: Outcome) -> None:
        self.counts[outcome.status] += 1
        self.doubtful += sum((doubt or 0) >= NEEDS_A_LOOK for doubt in outcome.doubts)
        self._kept.update(outcome.kept)
        self._other_makers.update([outcome.made_by] if outcome.made_by else [])
        if outcome.error:
            (self.errors if outcome.status == "failed" else self._warnings).append(outcome.error)
        for page, remark in outcome.remarks:
            place = f" page {page}" if page and len(outcome.doubts) > 1 else ""
            self._warnings.append(f"{outcome.job.source}:{place} {remark}")
        if self._report:
            with naming_write_faults(self._report):
                _add_line(self._report, outcome)

    def totals(self) -> str:
        counts = self.counts
        hint = " (--overwrite does them again)" if counts["skipped"] else ""
        others = f", {counts['passed_over']} passed over" if counts["passed_over"] else ""
        if count := counts["other_settings"]:
            others += f", {count} left as made with another model or other options (--overwrite replaces them)"
        return (
            f"{counts['done']} done, {counts['skipped']} skipped as finished{hint}, {counts['failed']} failed{others}"
        )

    def is_success(self) -> bool:
        """Not if the command had only results of other settings before it, since it then did nothing that was asked."""
        counts = self.counts
        return not self.errors and not (counts["other_settings"] and not counts["done"] and not counts["skipped"])

    def notes(self) -> list[str]:
        return [f"PDF pages left as they are, being {reason}: {count}" for reason, count in sorted(self._kept.items())]

    def mixed_models(self, model: str) -> list[str]:
        """Results without a record may well be of this model, so they get a word only when new ones join them."""
        return [
            f"finished results made by {maker} were kept ({count}), while new ones are made by {model}; "
            "--model chooses the model, and --overwrite does them all again"
            for maker, count in sorted(self._other_makers.items())
            if maker != UNKNOWN_MAKER or self.counts["done"]
        ]

    def warnings(self) -> list[str]:
        """With a report to hold them all, a long list is cut short."""
        lines = sorted(self._warnings, key=lambda line: line.partition(": ")[0])
        if not self._report or len(lines) <= _MOST_WARNINGS:
            return lines
        return [*lines[:_MOST_WARNINGS], f"{len(lines) - _MOST_WARNINGS} more are in {self._report}"]


def _add_line(report: Path, outcome: Outcome) -> None:
    line = {
        "input": str(outcome.job.source),
        "outputs": [] if outcome.error else [str(target) for target in outcome.job.targets],
        "status": outcome.status,
        "pages": outcome.pages,
        "pages_left_as_they_are": sum(outcome.kept.values()),
        "seconds": round(outcome.seconds, 3),
        "doubt": outcome.doubts,
        "error": outcome.error,
        "warnings": [{"page": page, "message": remark} for page, remark in outcome.remarks],
    }
    report.parent.mkdir(parents=True, exist_ok=True)
    with report.open("a", encoding="utf-8") as file:
        file.write(json.dumps(line) + "\n")
