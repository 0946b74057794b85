"""Gathers the scores page by page, and draws the error maps: into one HTML file, into a folder, or both."""

import re
from pathlib import Path

import numpy as np
from PIL import Image

from morphzoo.evaluation.scoring import Row, ScoredPage
from morphzoo.evaluation.tables import cells, of_models
from morphzoo.inference.doubt import worst_place
from morphzoo.metrics.measures import far_from
from morphzoo.pages.atomic import atomic_path
from morphzoo.review.document import Document, Entry, check_target, table
from morphzoo.review.pictures import WRONGLY_BLACK, WRONGLY_WHITE, coloured, figure, text

_COLOURS = {
    "paper": (255, 255, 255),
    "too bold": (255, 200, 150),
    "too thin": (160, 205, 255),
    "ink": (0, 0, 0),
    "stray": WRONGLY_BLACK,
    "lost": WRONGLY_WHITE,
    "unlabelled": (205, 205, 205),
}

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
    "stray": "The points of F-measure lost to false ink that lies over two pixels from any true ink.",
    "lost": "The points lost to true ink that lies over two pixels from any of the result's ink.",
    "outline": "The points lost along the outlines of strokes, which are too bold or too thin.",
    "word_error": "100 less the F-measure of the words that Tesseract read and those transcribed. Lower is better.",
}
_LEGEND = (
    '<p>The worst pages come first. <b class="blackened">Orange</b> is stray ink, and <b class="left-out">blue</b> is '
    "lost ink. Their pale shades are errors along outlines, and grey is not labelled.</p>"
)


def error_map(found: np.ndarray, truth: np.ndarray, labelled: np.ndarray | None) -> np.ndarray:
    """For each pixel, the number of its colour."""
    names = list(_COLOURS)
    found = found if labelled is None else found & labelled
    numbers = 2 * truth.view(np.uint8) + found
    numbers[far_from(truth, found)], numbers[far_from(found, truth)] = names.index("stray"), names.index("lost")
    if labelled is not None:
        numbers[~labelled] = names.index("unlabelled")
    return np.asarray(numbers)


class Report(Document):
    def __init__(self, html: Path | None, maps: Path | None) -> None:
        if html:
            check_target(html)
        super().__init__()
        self._html, self._maps = html, maps
        self.rows: list[Row] = []

    def add_page(self, page: ScoredPage) -> None:
        self.rows += page.rows
        example, maps = page.example, {}
        if example and (self._html or self._maps):
            maps = {model: error_map(found, example.ink, example.labelled) for model, found in page.found.items()}
        if self._maps:
            for folder, numbers in zip(_folder_names(list(maps)), maps.values(), strict=True):
                with atomic_path(self._maps / folder / f"{page.rows[0].page}-errors.png") as draft:
                    coloured(numbers, list(_COLOURS.values())).save(draft, "png")
        if self._html:
            self.add(_entry(page, maps))

    def finish(self, weights_ids: dict[str, str]) -> None:
        if not self._html:
            return
        measures = list(self.rows[0].scores)
        means = table(["model", "weights", *measures], of_models(self.rows, weights_ids, measures, str))
        glossary = "".join(f"<dt>{measure}</dt><dd>{text(_MEASURES[measure])}</dd>" for measure in measures)
        explained = f"<details><summary>What the measures mean</summary><dl>{glossary}</dl></details>"
        legend = _LEGEND if "fm" in measures else ""
        self.write(self._html, "morphzoo evaluation", means + explained + legend, in_one_file=True)


def _folder_names(models: list[str]) -> list[str]:
    names = [re.sub(r"[^\w.-]+", "_", model).strip("._")[-100:] or "results" for model in models]
    folded = [name.casefold() for name in names]
    return [name + f"~{index + 1}" * (folded.count(folded[index]) > 1) for index, name in enumerate(names)]


def _entry(page: ScoredPage, maps: dict[str, np.ndarray]) -> Entry:
    name, measures = page.rows[0].page, list(page.rows[0].scores)
    body = table(["model", *measures], [[row.model, *cells(row.scores)] for row in page.rows])
    if page.example is None:
        worst = max(row.scores["word_error"] for row in page.rows)
        return Entry(name, (worst,), f"word error up to {worst:.2f}", body, [])
    worst_row = min(page.rows, key=lambda row: row.scores["fm"])
    weights = np.array([0, 30, 30, 0, 255, 255, 0], np.uint8)  # in the order of the colours
    place = worst_place(weights[maps[worst_row.model]])
    images = {"page": Image.fromarray(page.example.rgb), "truth": Image.fromarray(~page.example.ink)}
    figures = [figure(caption, image, place) for caption, image in images.items()]
    figures += [figure(model, coloured(numbers, list(_COLOURS.values())), place) for model, numbers in maps.items()]
    verdict = f"{'lowest ' * (len(maps) > 1)}F-measure {worst_row.scores['fm']:.2f}"
    return Entry(name, (-worst_row.scores["fm"],), verdict, body, figures, place)
