"""morphzoo synth"""

from pathlib import Path
from typing import Any

import click

from morphzoo.cli.shared import PATH, POSITIVE


@click.command()
@click.option("-o", "--output", required=True, type=PATH, help="The folder in which to write pages/ and truth/.")
@click.option("--count", required=True, type=POSITIVE, help="How many pages to make.")
@click.option("--start", default=0, type=click.IntRange(min=0), help="The number of the first page, to split a job.")
@click.option("--seed", default=0, help="The random seed.")
@click.option("--size", default=256, help="The width and height of a page, in pixels.")
@click.option("--content", type=PATH, help="A folder of photos of writing on plain paper.")
@click.option("--page-styles", type=PATH, help="A folder of photos of unwritten pages.")
@click.option("--degradations", type=PATH, help="A folder of photos of damaged plain paper.")
@click.option("--jobs", type=POSITIVE, help="How many processes to use.  [default: all cores]")
def synth(output: Path, count: int, start: int, jobs: int | None, **options: Any) -> None:
    """Make synthetic damaged pages with their ground truth. Run it again to resume."""
    from tqdm import tqdm

    from morphzoo.data.synth.folder import write_samples
    from morphzoo.data.synth.generator import Synthesizer
    from morphzoo.machine import usable_cores

    samples = write_samples(Synthesizer(**options), output, range(start, start + count), jobs or usable_cores())
    made = sum(tqdm(samples, total=count, unit="sample", disable=None))
    click.echo(f"{made} made, {count - made} already in {output}")
