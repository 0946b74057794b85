"""What the benchmarks share."""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from statistics import median

import numpy as np


def timed(runs: dict[str, Callable[[], object]], repeats: int = 5) -> dict[str, list[float]]:
    """The seconds of each run. They take turns, so that a busy spell hits all alike, after a round that warms up."""
    times: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(repeats + 1):
        for name, run in runs.items():
            began = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - began)
    return {name: seconds[1:] for name, seconds in times.items()}


def spread(values: Iterable[float]) -> str:
    """The median and the range."""
    values = sorted(values)
    middle, least, most = (float(f"{each:.3g}") for each in (median(values), values[0], values[-1]))
    return f"{middle:g} ({least:g} to {most:g})"


def report(times: dict[str, list[float]], peer: str) -> None:
    for name, seconds in times.items():
        ratios = (theirs / ours for theirs, ours in zip(times[peer], seconds, strict=True))
        print(f"{name}: {spread(seconds)} s" + ("" if name == peer else f", {spread(ratios)} times as fast as {peer}"))


# A small process in between, since a child's peak memory starts at its parent's.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run([sys.executable, "-m", "morphzoo", *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure_command(*arguments: object) -> tuple[float, float]:
    """The seconds that a morphzoo command takes, and the peak megabytes of its largest process."""
    printed = subprocess.check_output([sys.executable, "-c", _MEASURE, *map(str, arguments)])
    seconds, peak = map(float, printed.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def compare_commands(commands: dict[str, tuple[object, ...]], repeats: int = 3) -> None:
    """Prints each command's time and memory, also as a multiple of the first's. Each run works in a new folder."""
    runs: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    for _ in range(repeats):
        for name, arguments in commands.items():
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                runs[name].append(measure_command(*arguments))
    first = np.array(next(iter(runs.values())))
    for name, measured in runs.items():
        (seconds, peaks), (longer, larger) = np.transpose(measured), (measured / first).T
        print(f"{name}: {spread(seconds)} s, {spread(peaks)} MB; ratios {spread(longer)} and {spread(larger)}")
