"""What several subcommands use."""

import logging
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from morphzoo.catalog import is_saved_model
from morphzoo.errors import InputError, import_keras

PATH = click.Path(path_type=Path, readable=False)
POSITIVE = click.IntRange(min=1)

white_ink_option = click.option("--white-ink", is_flag=True, help="Accept truths that are drawn white on black.")


def binarizer_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options that are fields of `Binarizer`."""
    options = (
        click.option("--threshold", default=0.5, help="Probability above which a pixel is ink."),
        click.option("--light-text", is_flag=True, help="The text is lighter than its ground."),
        click.option("--scale", default=1.0, help="Resize pages by this for the model, which suits about 300 DPI."),
        click.option("--flips", is_flag=True, help="Average over the turns and flips that the model knows. Slow."),
        click.option("--patch-stride", type=int, help="Average 256-pixel patches this far apart. Slow."),
        click.option(
            "--whole-page/--no-whole-page",
            default=None,
            help="Whiten the scanner bed around the sheet.  [default: as the model says]",
        ),
        click.option("--window", type=int, help="For sauvola: the odd side of its window.  [default: 75]"),
        click.option("--k", type=float, help="For sauvola: its weight of the spread.  [default: 0.2]"),
    )
    for option in reversed(options):
        command = option(command)
    return command


def load_tensorflow_quietly() -> None:
    from morphzoo.machine import native_logs_hidden

    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    with native_logs_hidden():
        if import_keras("This command").backend.backend() == "tensorflow":
            import tensorflow as tf

            tf.config.list_physical_devices()
    for name in ("tensorflow", "absl"):
        logging.getLogger(name).setLevel(logging.ERROR)


def prepare_for(models: Iterable[str]) -> None:
    if any(
        (model.lower().endswith(".keras") and os.path.isfile(model)) or is_saved_model(Path(model)) for model in models
    ):
        load_tensorflow_quietly()


def refuse_to_overwrite(output: Path, inputs: Iterable[Path]) -> None:
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"{output}: is an input, and is never written over")
