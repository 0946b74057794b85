"""morphzoo evaluate"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.cli.shared import PATH, binarizer_options, prepare_for, refuse_to_overwrite, white_ink_option

if TYPE_CHECKING:
    from morphzoo.evaluation.scoring import InkFinder


@click.command()
@click.argument("pages", type=PATH)
@click.argument("truth", type=PATH)
@click.option(
    "-m", "--model", "models", multiple=True, help=f"A name or a file; repeatable.  [default: {DEFAULT_MODEL}]"
)
@click.option("--results", multiple=True, type=PATH, help="A folder of finished results to score; repeatable.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV instead of a table.")
@click.option("--html", type=PATH, help="Also write a report with error maps to this file.")
@click.option(
    "--weights", metavar="DIR|generate", help="Add weighted_pseudo_fm, from official .dat files or from DoxaPy."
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
    white_ink: bool,
    **options: Any,
) -> None:
    """Score models against truths. PAGES that are already black and white are scored as they are."""
    from tqdm import tqdm

    from morphzoo.data.pairs import find_pairs
    from morphzoo.evaluation import report, scoring, tables
    from morphzoo.pages.atomic import write_atomically

    if as_json and as_csv:
        raise click.UsageError("Choose one of --json and --csv")
    pairs = find_pairs(pages, truth)
    if html:
        refuse_to_overwrite(html, (path for pair in pairs for path in (pair.page, pair.truth)))
    prepare_for(models)
    finders = {model: _model_finder(model, options) for model in models or ([] if results else [DEFAULT_MODEL])}
    finders |= {f"{folder}/": _results_finder(folder, truth) for folder in results}
    find_weights = None
    if weights:
        find_weights = scoring.generated_weights if weights == "generate" else scoring.official_weights(Path(weights))

    rows, sections = [], []
    scored = scoring.score_pages(pairs, finders, find_weights, white_ink)
    for row, example, found in tqdm(scored, total=len(pairs) * len(finders), unit="page", disable=None, leave=False):
        rows.append(row)
        if html:
            sections.append(report.page_section(row, example.page, found, example.ink))
    click.echo((tables.as_json if as_json else tables.as_csv if as_csv else tables.as_table)(rows))
    if html:
        write_atomically(html, report.whole_report(rows, sections).encode())


def _model_finder(model: str, options: dict[str, Any]) -> "InkFinder":
    from morphzoo.inference.binarizer import Binarizer

    binarizer = Binarizer(model, **options)
    binarizer.method()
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
