"""The `morphzoo` command. Each subcommand imports what it needs when it runs, so that all start quickly."""

from typing import Any

import click

import morphzoo
from morphzoo.cli.binarize import binarize
from morphzoo.cli.evaluate import evaluate
from morphzoo.cli.export import export
from morphzoo.cli.listing import list_
from morphzoo.cli.streams import open_closed_streams
from morphzoo.cli.synth import synth
from morphzoo.cli.train import train
from morphzoo.errors import MorphzooError


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        open_closed_streams()
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (MorphzooError, OSError) as error:
            raise click.ClickException(str(error)) from error


@click.group(
    "morphzoo",
    cls=_Commands,
    commands=[binarize, evaluate, train, export, synth, list_],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(morphzoo.__version__, prog_name="morphzoo")
def main() -> None:
    """Turn scans of damaged documents into clean black and white."""
