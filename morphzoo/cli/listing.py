"""morphzoo list"""

import click

import zoo_weights
from morphzoo import classical
from morphzoo.catalog import list_models


@click.command("list")
def list_() -> None:
    """List the models, each with the id of its weights."""
    presets = zoo_weights.presets()
    summaries = {name: preset.config["summary"] for name, preset in presets.items()} | classical.METHODS
    width = max(map(len, summaries))
    for name in list_models():
        click.echo(f"{name:{width}}  {presets[name].weights_id if name in presets else '':8}  {summaries[name]}")
