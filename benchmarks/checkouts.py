"""`morphzoo.binarize` on a 1024x1024 array, against the same call in another checkout, such as a `git worktree`.

Usage: checkouts.py OTHER_CHECKOUT MODEL
"""

import contextlib
import functools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from throughput import a4_page
from timing import report, timed

# Python imports from its working folder first. It binarizes once for each line that it is sent.
_WORKER = """
import sys, morphzoo, numpy
page = numpy.load(sys.argv[1])
for _ in sys.stdin:
    print(numpy.mean(morphzoo.binarize(page, sys.argv[2]) == 0), flush=True)
"""


def binarize_in(worker: subprocess.Popen[str]) -> None:
    print(file=worker.stdin, flush=True)
    if not float(worker.stdout.readline()):
        raise SystemExit("The page came out white, so the network may not have run")


def main(other: str, model: str) -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as workers:
        np.save(page := Path(folder) / "page.npy", a4_page()[:1024, :1024])
        command, runs = [sys.executable, "-c", _WORKER, page, model], {}
        for name, checkout in {"the other": Path(other), "this checkout": Path(__file__).parent.parent}.items():
            worker = subprocess.Popen(command, cwd=checkout, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            runs[name] = functools.partial(binarize_in, workers.enter_context(worker))
        report(timed(runs), "the other")


if __name__ == "__main__":
    main(*sys.argv[1:])
