"""One self-contained HTML page: the scores, and each page once, with its truth and the models side by side."""

import base64
import html
import io

import numpy as np
from PIL import Image

from morphzoo.evaluation.scoring import Row, by_model, mean_scores
from morphzoo.evaluation.tables import printable, shown

# By 2 * truth + found: paper, false ink, missed ink, ink. Orange and blue suit colour-blind readers.
_ERROR_COLOURS = ((255, 255, 255), (230, 97, 0), (0, 114, 255), (0, 0, 0))
_LONGEST_SIDE = 1600

_MEASURES = {
    "fm": "F-measure: the harmonic mean of precision and recall, in percent. Higher is better.",
    "pseudo_fm": "The same, with recall on the strokes' skeletons, which forgives thin strokes. Higher is better.",
    "weighted_pseudo_fm": "The contests' pseudo-F-measure, weighted by distance from the outline. Higher is better.",
    "psnr": "Peak signal-to-noise ratio: how rare wrong pixels are, in dB. Higher is better.",
    "drd": "Distance-reciprocal distortion: wrong pixels, weighted by how much they show. Lower is better.",
    "mpm": "Misclassification penalty: wrong pixels, weighted by their distance from the outline. Lower is better.",
    "nrm": "Negative rate: the mean of the shares of missed ink and of false ink. Lower is better.",
    "ssim": "Structural similarity of the result and the truth, up to 1. Higher is better.",
    "precision": "The percentage of the result's ink that is true ink. Higher is better.",
    "recall": "The percentage of the true ink that the result keeps. Higher is better.",
    "word_error": "100 less the F-measure of the words that Tesseract read and those transcribed. Lower is better.",
}

_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>morphzoo evaluation</title>
<style>
body { font: 15px system-ui, sans-serif; margin: 2em; }
td, th { padding: .2em .7em; text-align: right; border-bottom: 1px solid #ddd; }
td:first-child, th:first-child { text-align: left; }
table { border-collapse: collapse; }
dl { display: grid; grid-template-columns: max-content auto; gap: .2em 1em; }
dt { font-weight: 600; } dd, figure { margin: 0; }
.views { display: grid; grid-auto-flow: column; grid-auto-columns: minmax(20em, 1fr); gap: .6em; margin-top: .6em;
  overflow-x: auto; }
.views img { width: 100%; box-sizing: border-box; border: 1px solid #bbb; }
</style>
<h1>morphzoo evaluation</h1>
"""
_LEGEND = (
    '<p>In each result, <b style="color:#e66100">orange is paper marked as ink</b> and '
    '<b style="color:#0072ff">blue is ink that was missed</b>.</p>'
)


def page_section(rows: list[Row], page: np.ndarray, truth: np.ndarray, found: list[np.ndarray]) -> str:
    """`rows` and `found` hold one entry for each model."""
    photo = Image.fromarray(page)
    photo.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    views = [_figure(photo, "jpeg", "page"), _figure(Image.fromarray(~truth), "png", "truth")]
    for row, ink in zip(rows, found, strict=True):
        errors = Image.fromarray(2 * truth.astype(np.uint8) + ink)
        errors.putpalette([value for colour in _ERROR_COLOURS for value in colour])
        views.append(_figure(errors, "png", row.model))
    return f'{scores_section(rows)}<div class="views">{"".join(views)}</div>\n'


def scores_section(rows: list[Row]) -> str:
    return f"<h2>{_text(rows[0].page)}</h2>{_table({row.model: row.scores for row in rows})}"


def whole_report(rows: list[Row], sections: list[str]) -> str:
    means = {model: mean_scores(own) for model, own in by_model(rows).items()}
    glossary = "".join(f"<dt>{measure}</dt><dd>{_text(_MEASURES[measure])}</dd>" for measure in rows[0].scores)
    legend = _LEGEND if "fm" in rows[0].scores else ""
    return f"{_HEAD}<h2>Means</h2>{_table(means)}<dl>{glossary}</dl>{legend}\n{''.join(sections)}</html>\n"


def _text(name: str) -> str:
    return html.escape(printable(name))


def _table(scores_by_model: dict[str, dict[str, float]]) -> str:
    header = "".join(f"<th>{measure}</th>" for measure in ("model", *next(iter(scores_by_model.values()))))
    body = "".join(
        f"<tr><td>{_text(model)}</td>{''.join(f'<td>{shown(*entry)}</td>' for entry in scores.items())}</tr>"
        for model, scores in scores_by_model.items()
    )
    return f"<table><tr>{header}</tr>{body}</table>"


def _figure(image: Image.Image, kind: str, caption: str) -> str:
    buffer = io.BytesIO()
    image.save(buffer, kind)
    source = f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return f'<figure><figcaption>{_text(caption)}</figcaption><img alt="{_text(caption)}" src="{source}"></figure>'
