"""Scores as a table, as CSV and as JSON."""

import csv
import io
import json

from morphzoo.evaluation.scoring import Row, by_model, mean_scores

_FINE_MEASURES = ("mpm", "nrm", "ssim")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def shown(measure: str, value: float) -> str:
    return f"{value:.{4 if measure in _FINE_MEASURES else 2}f}"


def with_means(rows: list[Row]) -> list[Row]:
    """Model by model, each closed by a row for the page "mean"."""
    return [row for model, own in by_model(rows).items() for row in (*own, Row(model, "mean", mean_scores(own)))]


def printable(name: str) -> str:
    """A file's name may hold control characters, or bytes that are no text."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name)


def as_table(rows: list[Row]) -> str:
    lines = [["model", "page", *rows[0].scores]]
    for row in with_means(rows):
        lines.append([printable(row.model), printable(row.page), *(shown(*entry) for entry in row.scores.items())])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[index]) if index < 2 else cell.rjust(widths[index]) for index, cell in enumerate(line)
        )
        for line in lines
    )


def as_csv(rows: list[Row]) -> str:
    def as_text(name: str) -> str:
        """An apostrophe keeps a spreadsheet from running a name as a formula."""
        return f"'{printable(name)}" if name.lstrip(" ").startswith(_FORMULA_STARTS) else printable(name)

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(["model", "page", *rows[0].scores])
    for row in with_means(rows):
        writer.writerow([as_text(row.model), as_text(row.page), *(f"{value:.6f}" for value in row.scores.values())])
    return buffer.getvalue().rstrip("\n")


def as_json(rows: list[Row]) -> str:
    report = {
        model: {"mean": mean_scores(own), "pages": {row.page: row.scores for row in own}}
        for model, own in by_model(rows).items()
    }
    return json.dumps(report, indent=1)
