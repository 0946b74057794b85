"""The whole `morphzoo binarize` process for one page, against importing TensorFlow and Keras.

Usage: start_up.py [PAGE]
"""

import functools
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import report, timed


def main(page: str = str(Path(__file__).parent.parent / "docs" / "sample.jpg")) -> None:
    with tempfile.TemporaryDirectory() as folder:
        commands = (
            [sys.executable, "-m", "morphzoo", "binarize", page, "-o", f"{folder}/clean.png", "--overwrite"],
            [sys.executable, "-c", "import tensorflow, keras"],
        )
        run = functools.partial(subprocess.run, check=True, capture_output=True)
        runs = {
            name: functools.partial(run, each) for name, each in zip(("one page", "the import"), commands, strict=True)
        }
        report(timed(runs), "the import")


if __name__ == "__main__":
    main(*sys.argv[1:])
