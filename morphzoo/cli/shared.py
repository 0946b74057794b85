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

white_ink_option = click.option("--white-ink", is_flag=True, help="The ground truth has white ink on black.")
masks_option = click.option(
    "--masks", type=PATH, help="For partly labelled pages: a folder of images that are white where a page is labelled."
)


def binarizer_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options that are fields of `Binarizer`."""
    options = (
        click.option("--threshold", default=0.5, help="The probability above which a pixel is ink."),
        click.option("--light-text", is_flag=True, help="The text is lighter than its background."),
        click.option(
            "--scale",
            type=float,
            help="Resize each page by this factor for the model, which suits about 300 DPI. The result keeps the "
            "page's size.  [default: 1, or 2 for very small letters]",
        ),
        click.option("--flips", is_flag=True, help="Average the results of rotated and mirrored copies. This is slow."),
        click.option(
            "--patch-stride", type=int, help="Average overlapping 256-pixel patches this far apart. This is slow."
        ),
        click.option(
            "--whole-page/--no-whole-page",
            default=None,
            help="Remove the scanner bed around the sheet.  [default: on for the morphpage models]",
        ),
        click.option("--window", type=int, help="For sauvola: the window size, an odd number.  [default: 75]"),
        click.option("--k", type=float, help="For sauvola: the weight of the standard deviation.  [default: 0.2]"),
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


def progress(items: Iterable[Any], total: int, unit: str = "page") -> Iterable[Any]:
    from tqdm import tqdm

    return tqdm(items, total=total, unit=unit, disable=None if total > 1 else True)
