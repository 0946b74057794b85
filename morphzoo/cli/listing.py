"""morphzoo list"""

import click

import zoo_weights
from morphzoo import classical
from morphzoo.catalog import list_models


@click.command("list")
def list_() -> None:
    """List the models."""
    summaries = {name: preset.config["summary"] for name, preset in zoo_weights.presets().items()} | classical.METHODS
    width = max(map(len, summaries))
    for name in list_models():
        click.echo(f"{name:{width}}  {summaries[name]}")
