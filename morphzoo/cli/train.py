"""morphzoo train"""

from pathlib import Path
from typing import Any

import click

from morphzoo.cli.shared import (
    PATH,
    POSITIVE,
    load_tensorflow_quietly,
    masks_option,
    refuse_to_overwrite,
    white_ink_option,
)
from morphzoo.cli.streams import say
from morphzoo.errors import InputError
from morphzoo.machine import keep_freed_memory


@click.command()
@click.argument("name")
@click.option("--pages", required=True, type=PATH, help="A folder of pages.")
@click.option("--truth", required=True, type=PATH, help="A folder of their ground truth, with black ink.")
@click.option("-o", "--output", required=True, type=PATH, help="The .keras file to write.")
@click.option("--from-scratch", is_flag=True, help="Start from random weights, and follow NAME's training recipe.")
@click.option("--steps", type=POSITIVE, help="How many batches to train on.  [default: 600, or the recipe's]")
@click.option("--size", type=click.IntRange(min=32), help="The patch size in pixels.  [default: 192, or the recipe's]")
@click.option("--batch-size", type=POSITIVE, help="How many patches make a batch.  [default: 4, or the recipe's]")
@click.option("--learning-rate", type=click.FloatRange(0, min_open=True), help="The peak learning rate.")
@click.option("--validation-share", default=0.2, help="The share of pages kept for validation, at most 50 pages.")
@click.option("--freeze-encoder", is_flag=True, help="Train only the decoder.")
@click.option("--adversarial", is_flag=True, help="Fine-tune against DD-GAN's two discriminators.")
@click.option(
    "--seed", default=0, type=click.IntRange(min=0), help="The seed for choosing validation pages and patches."
)
@masks_option
@white_ink_option
def train(
    name: str,
    pages: Path,
    truth: Path,
    masks: Path | None,
    output: Path,
    validation_share: float,
    white_ink: bool,
    **options: Any,
) -> None:
    """Fine-tune the preset or .keras file NAME on your pages. Run it again to resume."""
    from tqdm import tqdm

    from morphzoo.data.pairs import find_pairs
    from morphzoo.training.holdout import Holdout

    if output.suffix != ".keras" or output.is_dir():
        raise InputError(f"{output}: the output must be a .keras file")
    refuse_to_overwrite(output, [Path(name)])
    pairs = find_pairs(pages, truth, masks)
    holdout = Holdout.of(pairs, validation_share, options["seed"], white_ink)
    for pair in tqdm(pairs, desc="checking", unit="page", disable=None, leave=False):
        pair.read(white_ink)  # a bad file should stop the run now, not hours into it
    say(f"Training pages: {len(holdout.training_pairs)}")
    say(f"Validation pages: {', '.join(pair.name for pair in holdout.validation_pairs)}")

    keep_freed_memory()
    load_tensorflow_quietly()
    from morphzoo.training import finetuning

    before, after = finetuning.train(name, holdout, output, finetuning.Options(**options))
    say(f"Validation F-measure before: {before:.2f}")
    say(f"Validation F-measure after: {after:.2f}")
    say(f"Saved {output}" + ("" if after > before else ", with the weights it began with, as none did better"))
