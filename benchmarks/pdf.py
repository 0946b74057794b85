"""The whole command on a PDF of four A4 scans, against the same in another checkout, such as a `git worktree`.

Usage: pdf.py OTHER_CHECKOUT MODEL
"""

import functools
import sys
import tempfile
from pathlib import Path

from PIL import Image
from throughput import a4_page
from timing import measure_command, report, timed


def main(other: str, model: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        book, page = Path(folder, "book.pdf"), Image.fromarray(a4_page())
        page.save(book, save_all=True, append_images=[page] * 3, quality=90, resolution=300)
        command = ("binarize", book, "-o", Path(folder, "out"), "--overwrite", "-m", model)
        checkouts = {"the other": Path(other), "this checkout": Path(__file__).parent.parent}
        runs = {name: functools.partial(measure_command, *command, checkout=path) for name, path in checkouts.items()}
        report(timed(runs), "the other")


if __name__ == "__main__":
    main(*sys.argv[1:])
