"""morphzoo export"""

import re
from pathlib import Path

import click

import morphzoo
from morphzoo.cli.shared import PATH, load_tensorflow_quietly
from morphzoo.cli.streams import say

_PRECISIONS = click.Choice(["float32", "float16", "int8", "uint8"])


@click.command()
@click.argument("model", metavar="NAME_OR_FILE")
@click.option("-o", "--output", required=True, type=PATH, help="A .tflite or .onnx file, or a SavedModel folder.")
@click.option(
    "--precision",
    default="float32",
    type=_PRECISIONS,
    help="For TFLite. With uint8, input and output are integers too.",
)
@click.option("--size", metavar="HEIGHTxWIDTH", help="Fix the input's size, as in 512x768.  [default: any size]")
@click.option(
    "--calibration", type=PATH, help="For int8 and uint8: a folder of pages like those that the model will be given."
)
def export(model: str, output: Path, precision: str, size: str | None, calibration: Path | None) -> None:
    """Export a preset or a .keras file, and check that the export gives the same results."""
    sides = None
    if size is not None:
        if not (match := re.fullmatch(r"(\d+)(?:[xX](\d+))?", size)):
            raise click.BadParameter(f"{size!r} is not of the form 512x768", param_hint="--size")
        sides = (int(match[1]), int(match[2] or match[1]))
    load_tensorflow_quietly()
    say(str(morphzoo.export(model, output, precision=precision, size=sides, calibration=calibration)))
