"""Recognizes a result of the first release, which kept no record, by what it shows."""

from pathlib import Path
from typing import Any

import numpy as np

from morphzoo.batch.planning import Job
from morphzoo.errors import InputError
from morphzoo.inference.trivial import is_bitonal
from morphzoo.pages import read_pages, to_grey

_DARKER = 0.75  # of a result's ink lies on the darker half of its scan; of another page's ink, about half does


def is_result_of(target: Path, job: Job, options: dict[str, Any]) -> bool:
    """Whether each page of `target` is a binarization of the job's page in its place, and all can be read."""
    scans = read_pages(job.source)
    wanted = (page for page in scans if len(job.targets) == 1 or job.targets[page.number - 1] == target)
    try:
        pairs = zip(read_pages(target), wanted, strict=True)
        return all(_shows(result.pixels, scan.pixels, options) for result, scan in pairs)
    except (InputError, ValueError):  # it is damaged, or has another number of pages
        return False


def _shows(result: np.ndarray, scan: np.ndarray, options: dict[str, Any]) -> bool:
    if result.shape[:2] != scan.shape[:2]:
        return False
    shades, grey = to_grey(result), to_grey(255 - scan if options.get("light_text") else scan)
    is_grey = result.ndim == 2 or (result == result[..., :1]).all()
    is_probability = options.get("output") == "probability" and is_grey and np.median(shades) > 250
    if not (is_bitonal(result) or is_probability):
        return False
    ink = shades < 128
    return bool(ink.any() and np.mean(grey[ink] < np.median(grey)) > _DARKER)
