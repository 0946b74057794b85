"""morphzoo info"""

import click

from morphzoo.cli.shared import prepare_for
from morphzoo.cli.streams import say


@click.command()
@click.argument("subject", metavar="FILE_OR_NAME")
def info(subject: str) -> None:
    """Say what a model is, or what made a result."""
    from morphzoo.batch.describing import describe

    prepare_for([subject])
    facts = describe(subject)
    for label, value in facts.items():
        say(f"{label + ':':{max(map(len, facts)) + 2}}{value}")
