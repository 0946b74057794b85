"""The standard streams of a command: lines that any locale can print, and `-` for input and output."""

import contextlib
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from morphzoo.errors import InputError, printable

if TYPE_CHECKING:
    from morphzoo.batch.tasks import Outcome

DASH = "-"


def say(line: str, err: bool = False) -> None:
    click.echo(printable(line), err=err)


def prepare_streams() -> None:
    """Lets them print any name in any locale. A closed one is opened, or the next file would take its descriptor."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, os.O_RDWR)  # which takes the lowest free one
        if descriptor and getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


class Pipes(contextlib.ExitStack):
    """Stands files in for `-`, as readers and writers must seek."""

    def __init__(self, inputs: Sequence[str], output: str) -> None:
        super().__init__()
        self.reads, self.writes = DASH in inputs, output == DASH
        self.inputs, self.output = [Path(each) for each in inputs], Path(output)
        if (self.reads or self.writes) and (len(inputs) > 1 or (not self.reads and self.inputs[0].is_dir())):
            raise InputError("With - for standard input or output, give one file as the input")
        if self.reads and (sys.stdin is None or sys.stdin.isatty()):
            raise InputError("The input is -, but nothing is piped in")
        if self.writes and (sys.stdout.isatty() or sys.__stdout__ is None):
            raise InputError("The output is -, but leads to no pipe or file")
        if self.reads or self.writes:
            folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="morphzoo-")))
        if self.reads:
            self.inputs = [folder / "stdin"]
            with self.inputs[0].open("wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
        if self.writes:
            self.output = folder / "out"

    def deliver(self, outcome: "Outcome") -> "Outcome":
        """Sends the result on if it is piped, and puts `-` for the files that stood in."""
        job = outcome.job
        if self.writes and outcome.status == "done":
            with job.targets[0].open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
            job = replace(job, targets=(Path(DASH),))
        if self.reads:
            error = outcome.error and outcome.error.replace(str(job.source), "standard input")
            return replace(outcome, job=replace(job, source=Path(DASH)), error=error)
        return replace(outcome, job=job)
