"""Scores as text, CSV, JSON, Markdown and LaTeX. Each format takes the rows, and the id of each model's weights."""

import json
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import asdict

from morphzoo.errors import printable
from morphzoo.evaluation.scoring import Row
from morphzoo.evaluation.statistics import Scores, by_model, summaries
from morphzoo.text import aligned_table, csv_table

Ids = dict[str, str]

_FINE_MEASURES = ("mpm", "nrm", "ssim")
_FOR_PAPERS = {
    "fm": "F-measure",
    "pseudo_fm": "pseudo-F",
    "weighted_pseudo_fm": "weighted pseudo-F",
    "psnr": "PSNR",
    "drd": "DRD",
    "stray": "stray",
    "lost": "lost",
    "outline": "outline",
    "word_error": "word error",
}
_LATEX_SIGNS = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": "{}`"}
_LATEX_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u0327", "`'^~\"c", strict=True))


def shown(measure: str, value: float, sign: str = "") -> str:
    return f"{value:{sign}.{4 if measure in _FINE_MEASURES else 2}f}"


def cells(scores: Scores, sign: str = "") -> list[str]:
    return [shown(measure, value, sign) for measure, value in scores.items()]


def as_text(rows: list[Row], _: Ids) -> str:
    found = summaries(rows)
    lines = [["model", "page", *rows[0].scores]]
    for model, own in by_model(rows).items():
        sd = found[model].sd
        lines += [[model, row.page, *cells(row.scores)] for row in own]
        lines += [*([[model, "sd", *cells(sd)]] if sd else []), [model, "mean", *cells(found[model].mean)]]
    for model, summary in found.items():
        if summary.difference:
            lines.append([f"{model} - {summary.baseline}", "difference", *cells(summary.difference, "+")])
        for end, label in enumerate(("95%-low", "95%-high") if summary.interval else ()):
            ends = {measure: pair[end] for measure, pair in (summary.interval or {}).items()}
            lines.append([f"{model} - {summary.baseline}", label, *cells(ends, "+")])
    return aligned_table(lines, left_columns=2)


def as_csv(rows: list[Row], _: Ids) -> str:
    lines: list[list[object]] = [["model", "page", *rows[0].scores]]
    for (model, own), summary in zip(by_model(rows).items(), summaries(rows).values(), strict=True):
        for row in (*own, Row(model, "mean", summary.mean)):
            lines.append([model, row.page, *(round(value, 6) for value in row.scores.values())])
    return csv_table(lines)


def as_json(rows: list[Row], ids: Ids) -> str:
    report = {
        model: {**asdict(summary), "weights": ids.get(model) or None, "pages": {row.page: row.scores for row in own}}
        for (model, own), summary in zip(by_model(rows).items(), summaries(rows).values(), strict=True)
    }
    return json.dumps(report, indent=1)


def of_models(rows: list[Row], ids: Ids, measures: Sequence[str], quote: Callable[[str], str]) -> list[list[str]]:
    """A line for each model with its means and their spread, and then lines for its difference from the first."""
    found = summaries(rows)
    lines = [
        [quote(model), ids.get(model, "")]
        + [shown(name, each.mean[name]) + (f" ± {shown(name, each.sd[name])}" if each.sd else "") for name in measures]
        for model, each in found.items()
    ]
    for model, each in found.items():
        if each.baseline and each.difference:
            label = f"{quote(model)} minus {quote(each.baseline)}"
            lines.append([label, "", *(shown(name, each.difference[name], "+") for name in measures)])
        if each.interval:
            ends = (", ".join(shown(name, end, "+") for end in each.interval[name]) for name in measures)
            lines.append(["95% interval", "", *(f"[{pair}]" for pair in ends)])
    return lines


def _for_a_paper(rows: list[Row], ids: Ids, quote: Callable[[str], str]) -> list[list[str]]:
    measures = [measure for measure in rows[0].scores if measure in _FOR_PAPERS]
    return [["model", "weights", *map(_FOR_PAPERS.__getitem__, measures)], *of_models(rows, ids, measures, quote)]


def as_markdown(rows: list[Row], ids: Ids) -> str:
    header, *body = _for_a_paper(rows, ids, lambda name: re.sub(r"([\\`*_\[\]<>|~&$!])", r"\\\1", printable(name)))
    lines = [header, ["---", "---", *["---:"] * (len(header) - 2)], *body]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def as_latex(rows: list[Row], ids: Ids) -> str:
    """It needs no package."""
    header, *body = _for_a_paper(rows, ids, lambda name: f"\\texttt{{{_latex_name(name)}}}")
    for line in body:
        line[0] = line[0].replace("95% ", r"95\% ")
        line[2:] = (f"${cell}$".replace("±", r"\pm") for cell in line[2:])
    top, *others = (" & ".join(line) + r" \\" for line in (header, *body))
    begin = f"\\begin{{tabular}}{{ll{'r' * (len(header) - 2)}}}"
    return "\n".join([begin, r"\hline", top, r"\hline", *others, r"\hline", r"\end{tabular}"])


def _latex_name(name: str) -> str:
    """A letter that plain LaTeX cannot set is given by its number."""

    def letter(each: str) -> str:
        if each.isascii():
            return _LATEX_SIGNS.get(each, f"\\{each}" if each in "_%&#${}" else each)
        base, *accents = list(unicodedata.normalize("NFD", each))
        if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _LATEX_ACCENTS:
            return f"\\{_LATEX_ACCENTS[accents[0]]}{{{base}}}"
        return f"<U+{ord(each):04X}>"

    return "".join(map(letter, unicodedata.normalize("NFC", printable(name))))


FORMATS = {"text": as_text, "csv": as_csv, "json": as_json, "markdown": as_markdown, "latex": as_latex}
