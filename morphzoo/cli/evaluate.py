"""morphzoo evaluate"""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.cli.shared import PATH, binarizer_options, prepare_for, refuse_to_overwrite, white_ink_option

if TYPE_CHECKING:
    from morphzoo.data.pairs import Pair
    from morphzoo.evaluation.ocr import View
    from morphzoo.evaluation.scoring import InkFinder, Row
    from morphzoo.inference.binarizer import Binarizer


@click.command()
@click.argument("pages", type=PATH)
@click.argument("truth", type=PATH)
@click.option(
    "-m",
    "--model",
    "models",
    multiple=True,
    help=f"A name or a file. Repeat it to compare.  [default: {DEFAULT_MODEL}]",
)
@click.option("--results", multiple=True, type=PATH, help="A folder of finished results to score. It may be repeated.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV instead of a table.")
@click.option("--html", type=PATH, help="Also write a report with error maps to this file.")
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
@white_ink_option
@binarizer_options
def evaluate(
    pages: Path,
    truth: Path,
    models: tuple[str, ...],
    results: tuple[Path, ...],
    as_json: bool,
    as_csv: bool,
    html: Path | None,
    weights: str | None,
    ocr: str | None,
    white_ink: bool,
    **options: Any,
) -> None:
    """Score models on the folder PAGES, against the ground truth in the folder TRUTH.

    Pages that are already black and white are scored as they are.
    """
    from morphzoo.data.pairs import find_pairs, find_text_pairs
    from morphzoo.evaluation import report, tables
    from morphzoo.pages.atomic import write_atomically

    if as_json and as_csv:
        raise click.UsageError("Choose one of --json and --csv")
    if ocr is not None and (weights or white_ink):
        raise click.UsageError("--weights and --white-ink are for ground truth images, not for --ocr")
    pairs = find_pairs(pages, truth) if ocr is None else find_text_pairs(pages, truth)
    if html:
        refuse_to_overwrite(html, (path for pair in pairs for path in (pair.page, pair.truth)))
    prepare_for(models)
    binarizers = _binarizers(models or (() if results else (DEFAULT_MODEL,)), options)
    if ocr is None:
        finders = {name: _model_finder(binarizer) for name, binarizer in binarizers.items()}
        finders |= {f"{folder}/": _results_finder(folder, truth) for folder in results}
        rows, sections = _score_pixels(pairs, finders, weights, white_ink, pictures=html is not None)
    else:
        rows, sections = _score_reading(pairs, _views(binarizers, results, truth), ocr)
    click.echo((tables.as_json if as_json else tables.as_csv if as_csv else tables.as_table)(rows))
    if html:
        write_atomically(html, report.whole_report(rows, sections).encode())


def _binarizers(models: tuple[str, ...], options: dict[str, Any]) -> dict[str, "Binarizer"]:
    from morphzoo.inference.binarizer import Binarizer

    # Sauvola's own options leave the models beside it alone.
    others = options | {"window": None, "k": None} if "sauvola" in models else options
    binarizers = {model: Binarizer(model, **(options if model == "sauvola" else others)) for model in models}
    for binarizer in binarizers.values():
        binarizer.method()
    return binarizers


def _score_pixels(
    pairs: list["Pair"], finders: dict[str, "InkFinder"], weights: str | None, white_ink: bool, pictures: bool
) -> tuple[list["Row"], list[str]]:
    from tqdm import tqdm

    from morphzoo.evaluation import report, scoring

    find_weights = None
    if weights:
        find_weights = scoring.generated_weights if weights == "generate" else scoring.official_weights(Path(weights))
    rows, sections = [], []
    for pair in tqdm(pairs, unit="page", disable=None, leave=False):
        its_rows, examples, found = zip(*scoring.score_pages([pair], finders, find_weights, white_ink), strict=True)
        rows += its_rows
        if pictures:
            sections.append(report.page_section(list(its_rows), examples[0].page, examples[0].ink, list(found)))
    return rows, sections


def _score_reading(pairs: list["Pair"], views: dict[str, "View"], language: str) -> tuple[list["Row"], list[str]]:
    from tqdm import tqdm

    from morphzoo.evaluation import ocr, report

    scored = ocr.score_reading(pairs, views, language)
    rows = list(tqdm(scored, total=len(pairs) * len(views), unit="page", disable=None, leave=False))
    return rows, [report.scores_section(list(own)) for _, own in itertools.groupby(rows, lambda row: row.page)]


def _views(binarizers: dict[str, "Binarizer"], results: tuple[Path, ...], texts: Path) -> dict[str, "View"]:
    """What Tesseract is shown: the scan itself, each model's two kinds of result, and finished results."""
    from morphzoo.data.pairs import find_text_pairs
    from morphzoo.pages import read_pixels

    def of_pixels(make: Any) -> "View":
        return lambda _, pixels: make(pixels)

    def finished(folder: Path) -> "View":
        files = {pair.truth: pair.page for pair in find_text_pairs(folder, texts)}
        return lambda pair, _: read_pixels(files[pair.truth])

    views = {"scan": of_pixels(lambda pixels: pixels)}
    for name, binarizer in binarizers.items():
        views |= {name: of_pixels(binarizer.paper), f"{name} whitened": of_pixels(binarizer.whitened)}
    return views | {f"{folder}/": finished(folder) for folder in results}


def _model_finder(binarizer: "Binarizer") -> "InkFinder":
    return lambda _, example: ~binarizer.paper(example.page)


def _results_finder(folder: Path, truth: Path) -> "InkFinder":
    from morphzoo.data.pairs import check_same_size, find_pairs
    from morphzoo.metrics.scoring import ink_of

    files = {pair.truth: pair.page for pair in find_pairs(folder, truth)}

    def find(pair: Any, example: Any) -> Any:
        found = ink_of(files[pair.truth])
        check_same_size(found, str(files[pair.truth]), example.ink, str(pair.truth))
        return found

    return find
