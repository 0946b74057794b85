"""Writes synthetic samples to a folder, on all cores."""

import functools
import json
import multiprocessing
import signal
from collections.abc import Iterator
from pathlib import Path

import cv2

from morphzoo.data.synth.generator import Synthesizer
from morphzoo.errors import InputError
from morphzoo.pages import Page
from morphzoo.pages.atomic import remove_drafts, write_atomically
from morphzoo.pages.writing import write_page


def write_samples(synthesizer: Synthesizer, folder: Path, indices: range, workers: int) -> Iterator[bool]:
    """Fills `pages/` and `truth/`. Yields for each sample whether it was made, not found from an earlier run."""
    _claim(folder, synthesizer)
    with multiprocessing.get_context("spawn").Pool(workers, _start_worker) as pool:
        yield from pool.imap_unordered(functools.partial(_write_sample, synthesizer, folder), indices, chunksize=4)
    if any(folder.glob("*/.morphzoo-*.partial")):
        remove_drafts(path for index in indices for path in _paths(folder, index))


def _claim(folder: Path, synthesizer: Synthesizer) -> None:
    """Keeps samples of two series out of one folder."""
    record, settings = folder / "synth.json", synthesizer.settings()
    if not record.exists():
        if any(folder.glob("pages/*")) or any(folder.glob("truth/*")):
            raise InputError(f"{folder}: already holds other pages or ground truth; choose another folder")
        write_atomically(record, json.dumps(settings, indent=1).encode())
        return
    try:
        stored = dict(json.loads(record.read_bytes()))
    except (ValueError, TypeError) as error:
        raise InputError(f"{record}: damaged, so the samples beside it cannot be continued") from error
    if changed := [key for key, value in stored.items() if settings.get(key) != value]:
        raise InputError(f"{folder}: its samples were made with another {', '.join(changed)}; choose another folder")


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    cv2.setNumThreads(1)


def _paths(folder: Path, index: int) -> tuple[Path, Path]:
    return folder / "pages" / f"{index:07d}.png", folder / "truth" / f"{index:07d}.png"


def _write_sample(synthesizer: Synthesizer, folder: Path, index: int) -> bool:
    page_path, truth_path = _paths(folder, index)
    if page_path.exists() and truth_path.exists():
        return False
    page, ink = synthesizer.sample(index)
    write_page(page_path, Page(page))
    write_page(truth_path, Page(~ink))
    return True
