"""morphzoo review"""

from pathlib import Path

import click

from morphzoo.cli.shared import PATH, progress
from morphzoo.cli.streams import say
from morphzoo.errors import MissingFileError


@click.command()
@click.argument("scans", type=PATH)
@click.argument("results", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", type=PATH, help="The HTML file to write, or a .csv file.  [default: review.html]")
@click.option("--csv", "as_csv", is_flag=True, help="Print the same as a table, and write a page only with -o.")
@click.option("--scans", "more_scans", multiple=True, type=PATH, help="A further input of the batch; may be repeated.")
def review(
    scans: Path, results: tuple[Path, ...], output: Path | None, as_csv: bool, more_scans: tuple[Path, ...]
) -> None:
    """Write a page that shows the RESULTS of the SCANS, with the most doubtful first.

    With several folders of results, it sets them side by side, with the pages that differ most first.
    """
    from morphzoo.machine import native_logs_hidden
    from morphzoo.pages.atomic import write_atomically
    from morphzoo.review import reviewing
    from morphzoo.review.document import check_target

    if missing := next((path for path in (scans, *more_scans) if not path.exists()), None):
        raise MissingFileError(f"{missing}: no such file or folder")
    table = output if output and output.suffix.lower() == ".csv" else None
    page = None if table else output or (None if as_csv else Path("review.html"))
    if page:
        check_target(page)
    with native_logs_hidden():
        rows = reviewing.review([scans, *more_scans], results, page, progress)
    if table:
        write_atomically(table, f"{reviewing.as_csv(rows, results)}\n".encode())
    elif as_csv:
        click.echo(reviewing.as_csv(rows, results))
    for name, mean, count in reviewing.totals(rows, results):
        say(f"{name}: mean doubt {mean}; {count} pages need a look", err=as_csv)
    if table or page:
        say(f"Wrote {table or page}", err=as_csv)
