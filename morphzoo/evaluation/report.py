"""One self-contained HTML page: the scores, and each page beside its result and its errors."""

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

_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>morphzoo evaluation</title>
<style>
body { font: 15px system-ui, sans-serif; margin: 2em; }
td, th { padding: .2em .7em; text-align: right; border-bottom: 1px solid #ddd; }
td:first-child, th:first-child { text-align: left; }
table { border-collapse: collapse; }
.views { display: grid; grid-template-columns: repeat(3, 1fr); gap: .6em; margin-top: .6em; }
.views img { width: 100%; border: 1px solid #bbb; }
</style>
<h1>morphzoo evaluation</h1>
"""
_LEGEND = (
    '<p>Each row shows the page, the result and its errors: <b style="color:#e66100">paper marked as ink</b> and '
    '<b style="color:#0072ff">ink that was missed</b>.</p>'
)


def page_section(row: Row, page: np.ndarray, found: np.ndarray, truth: np.ndarray) -> str:
    photo = Image.fromarray(page)
    photo.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    errors = Image.fromarray(2 * truth.astype(np.uint8) + found)
    errors.putpalette([value for colour in _ERROR_COLOURS for value in colour])
    views = (
        _image(photo, "jpeg", "page")
        + _image(Image.fromarray(~found), "png", "result")
        + _image(errors, "png", "errors")
    )
    return f'<h2>{_text(row.page)}</h2>{_table({row.model: row.scores})}<div class="views">{views}</div>\n'


def whole_report(rows: list[Row], sections: list[str]) -> str:
    means = {model: mean_scores(own) for model, own in by_model(rows).items()}
    return f"{_HEAD}<h2>Means</h2>{_table(means)}{_LEGEND}\n{''.join(sections)}</html>\n"


def _text(name: str) -> str:
    return html.escape(printable(name))


def _table(scores_by_model: dict[str, dict[str, float]]) -> str:
    header = "".join(f"<th>{measure}</th>" for measure in ("model", *next(iter(scores_by_model.values()))))
    body = "".join(
        f"<tr><td>{_text(model)}</td>{''.join(f'<td>{shown(*entry)}</td>' for entry in scores.items())}</tr>"
        for model, scores in scores_by_model.items()
    )
    return f"<table><tr>{header}</tr>{body}</table>"


def _image(image: Image.Image, kind: str, caption: str) -> str:
    buffer = io.BytesIO()
    image.save(buffer, kind)
    return f'<img alt="{caption}" src="data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}">'
