"""The `morphzoo` command. Each subcommand imports what it needs when it runs, so that all start quickly."""

import warnings
from typing import Any

import click

import morphzoo
from morphzoo.cli.binarize import binarize
from morphzoo.cli.evaluate import evaluate
from morphzoo.cli.export import export
from morphzoo.cli.info import info
from morphzoo.cli.listing import list_
from morphzoo.cli.review import review
from morphzoo.cli.streams import prepare_streams, say
from morphzoo.cli.synth import synth
from morphzoo.cli.train import train
from morphzoo.errors import MorphzooError, MorphzooWarning, printable


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    """Those of other libraries are meant for programmers."""
    if issubclass(category, MorphzooWarning):
        say(f"Warning: {message}", err=True)


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        prepare_streams()
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings(action="default", category=MorphzooWarning):
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (MorphzooError, OSError) as error:
            raise click.ClickException(printable(str(error))) from error


@click.group(
    "morphzoo",
    cls=_Commands,
    commands=[binarize, review, evaluate, train, export, synth, list_, info],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(morphzoo.__version__, prog_name="morphzoo")
def main() -> None:
    """Turn scans of damaged documents into clean black and white."""
