"""morphzoo binarize"""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.cli.shared import PATH, POSITIVE, binarizer_options

_PATH_OR_DASH = click.Path(readable=False, allow_dash=True)


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=_PATH_OR_DASH, metavar="INPUT...")
@click.option(
    "-o",
    "--output",
    required=True,
    type=_PATH_OR_DASH,
    help="A folder; a .pdf or .tif file for all the pages; or for one page a .png file.",
)
@click.option("-m", "--model", default=DEFAULT_MODEL, help="A name from `morphzoo list`, a .keras file, or an export.")
@click.option(
    "--format",
    "kind",
    help="Write png, tif or pdf, or with --whiten also jpg.  [default: png, but PDF and multi-page TIFF stay so]",
)
@click.option("--whiten", is_flag=True, help="Make the paper white, and keep the colours of ink and pictures.")
@click.option("--mixed", is_flag=True, help="Keep pictures, fills and coloured ink, and make the rest black and white.")
@click.option("--lossless", is_flag=True, help="With --whiten or --mixed: store nothing in a PDF as JPEG.")
@click.option("--probability", is_flag=True, help="Write the probability of ink as a grey image.")
@binarizer_options
@click.option(
    "--dpi", type=click.FloatRange(10, 100_000), help="The inputs' resolution, if they state none or a wrong one."
)
@click.option("--max-megapixels", default=500.0, help="Refuse any page that is larger than this.")
@click.option("--overwrite", is_flag=True, help="Replace whatever lies where a result goes, even if it was edited.")
@click.option("--only", type=PATH, metavar="LIST", help="Do only the inputs that this file names, one on each line.")
@click.option("--report", type=PATH, help="Add a line of JSON for each input to this file.")
@click.option(
    "--jobs", "at_once", type=POSITIVE, help="How many pages to work on at once.  [default: half the cores, at least 2]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address.")
def binarize(
    inputs: tuple[str, ...],
    output: str,
    kind: str | None,
    whiten: bool,
    mixed: bool,
    lossless: bool,
    probability: bool,
    dpi: float | None,
    overwrite: bool,
    only: Path | None,
    report: Path | None,
    at_once: int | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Binarize files and folders of scans.

    A dash (-) stands for standard input or output. Repeat the command to resume it.
    """
    from morphzoo.cli.batches import Request, run_batch
    from morphzoo.inference.binarizer import Binarizer

    if whiten + mixed + probability > 1:
        raise click.UsageError("Choose one of --whiten, --mixed and --probability")
    model_source = click.get_current_context().get_parameter_source("model")
    request = Request(inputs, output, kind and f".{kind.lower().lstrip('.')}", only, report, at_once, scheduler)
    is_success = run_batch(
        request,
        Binarizer(**options),
        output="whitened" if whiten else "mixed" if mixed else "probability" if probability else "mask",
        overwrite=overwrite,
        lossless=lossless and (whiten or mixed),
        model_was_chosen=model_source != ParameterSource.DEFAULT,
        dpi=dpi,
    )
    if not is_success:
        raise SystemExit(1)
