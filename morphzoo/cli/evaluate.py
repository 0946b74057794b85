"""morphzoo evaluate"""

from pathlib import Path
from typing import Any

import click

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.cli.shared import (
    PATH,
    binarizer_options,
    masks_option,
    prepare_for,
    progress,
    refuse_to_overwrite,
    white_ink_option,
)

_FORMATS = ("json", "csv", "markdown", "latex")


@click.command()
@click.argument("pages", type=PATH)
@click.argument("truth", type=PATH)
@click.option(
    "-m",
    "--model",
    "models",
    multiple=True,
    help=f"A name or a file. Repeat it to compare others with the first.  [default: {DEFAULT_MODEL}]",
)
@click.option("--results", multiple=True, type=PATH, help="A folder of finished results to score. It may be repeated.")
@click.option("--json", is_flag=True, help="Print JSON instead of a table.")
@click.option("--csv", is_flag=True, help="Print CSV instead of a table.")
@click.option("--markdown", is_flag=True, help="Print a Markdown table of the models.")
@click.option("--latex", is_flag=True, help="Print a LaTeX table of the models.")
@click.option("--html", type=PATH, help="Also write a report with error maps to this file.")
@click.option("--error-maps", type=PATH, metavar="DIR", help="Also write each error map as a PNG file.")
@click.option(
    "--weights",
    metavar="DIR|generate",
    help="Add the weighted pseudo-F-measure. Give a folder of the contest's .dat files, or have DoxaPy generate them.",
)
@click.option(
    "--ocr",
    metavar="LANGUAGE",
    help="Score Tesseract's word error in this language, such as fra. TRUTH then holds transcriptions.",
)
@masks_option
@white_ink_option
@binarizer_options
def evaluate(
    pages: Path,
    truth: Path,
    models: tuple[str, ...],
    results: tuple[Path, ...],
    html: Path | None,
    error_maps: Path | None,
    weights: str | None,
    ocr: str | None,
    masks: Path | None,
    white_ink: bool,
    **options: Any,
) -> None:
    """Score models on the folder PAGES, against the ground truth in the folder TRUTH.

    Pages that are already black and white are scored as they are.
    """
    from morphzoo.data.pairs import find_pairs, find_text_pairs
    from morphzoo.evaluation import scoring, tables
    from morphzoo.evaluation.contenders import Contenders
    from morphzoo.evaluation.ocr import score_reading
    from morphzoo.evaluation.report import Report

    formats = [name for name in _FORMATS if options.pop(name)]
    if len(formats) > 1:
        raise click.UsageError(f"Choose one of --{' and --'.join(formats)}")
    if ocr is not None and (weights or white_ink or masks or error_maps):
        raise click.UsageError("--weights, --white-ink, --masks and --error-maps are for truth images, not for --ocr")
    pairs = find_pairs(pages, truth, masks) if ocr is None else find_text_pairs(pages, truth)
    if html:
        refuse_to_overwrite(html, (path for pair in pairs for path in (pair.page, pair.truth)))
    prepare_for(models)
    contenders = Contenders.of(models or (() if results else (DEFAULT_MODEL,)), results, options)
    if ocr is None:
        finders, find_weights = contenders.ink_finders(truth, white_ink), scoring.weight_finder(weights)
        scored = scoring.score_pages(pairs, finders, find_weights, white_ink, options["light_text"])
    else:
        scored = score_reading(pairs, contenders.images_to_read(truth), ocr)
    with Report(html, error_maps) as report:
        for page in progress(scored, len(pairs)):
            report.add_page(page)
        weights_ids = contenders.weights_ids()
        click.echo(tables.FORMATS[formats[0] if formats else "text"](report.rows, weights_ids))
        report.finish(weights_ids)
