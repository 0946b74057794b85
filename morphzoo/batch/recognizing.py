"""Recognizes a result without a record by what it shows. The first release kept none, and many editors drop it."""

import contextlib
from collections.abc import Collection
from pathlib import Path

import cv2
import numpy as np

from morphzoo.batch.planning import Job
from morphzoo.errors import InputError
from morphzoo.pages import read_pages, to_grey

_SIDE = 1500  # larger pages are sampled
_CELLS = 12  # each way
_AGREEING = 0.8  # of a result's outlines are darker on their black side in its scan; in another page, half are
_SOME_MARKS = 0.001  # of a page


def first_stranger(job: Job, targets: Collection[Path], is_tonal: bool, max_pixels: int) -> Path | None:
    """The first of `targets` that does not show the job's pages in its place, cleaned. The input is read once."""
    with contextlib.closing(read_pages(job.source, max_pixels)) as scans:
        for target in job.targets:
            own = scans if len(job.targets) == 1 else [next(scans)]
            if target not in targets:
                continue
            try:
                pairs = zip(read_pages(target, max_pixels), own, strict=True)
                if not all(_shows(result.pixels, scan.pixels, is_tonal) for result, scan in pairs):
                    return target
            except ValueError as error:  # it is damaged, or has another number of pages
                if isinstance(error, InputError) and str(error).startswith(f"{job.source}:"):
                    raise
                return target
    return None


def _shows(result: np.ndarray, scan: np.ndarray, is_tonal: bool) -> bool:
    if result.shape[:2] != scan.shape[:2]:
        return False
    step = -(-max(scan.shape[:2]) // _SIDE)
    shades, grey = (to_grey(np.ascontiguousarray(each[::step, ::step])) for each in (result, scan))
    is_clean = np.mean(shades > 250) > 0.25 if is_tonal else np.mean((shades < 10) | (shades > 245)) > 0.98
    black, grey = shades < (200 if is_tonal else 128), grey.astype(np.int16)
    # Across each outline of the result: 1 if the scan is darker on the black side, and -1 if it is lighter.
    votes = np.zeros((2, *black.shape), np.float32)
    for axis, place in enumerate((np.s_[0, 1:], np.s_[1, :, 1:])):
        votes[place] = -np.diff(black.view(np.int8), axis=axis) * np.sign(np.diff(grey, axis=axis))
    agreeing, against = (
        cv2.resize((sign * votes > 0).sum(axis=0, dtype=np.float32), (_CELLS,) * 2, interpolation=cv2.INTER_AREA)
        for sign in (1, -1)
    )
    cast = agreeing + against
    if cast.sum() * black.size / _CELLS**2 < 30:
        return bool(is_clean and black.mean() < 0.01 and _is_nearly_blank(grey))
    # Cell by cell, since another page of the same form agrees along its printed lines. Light text agrees inversely.
    counted = cast > 0.2 * cast[cast > 0].mean()
    shares = [np.mean(each[counted] > _AGREEING * cast[counted]) for each in (agreeing, against)]
    return bool(is_clean and max(shares) > 0.7)


def _is_nearly_blank(grey: np.ndarray) -> bool:
    inner = grey[len(grey) // 12 :, grey.shape[1] // 12 :][: len(grey) * 5 // 6 + 1, : grey.shape[1] * 5 // 6 + 1]
    ground = cv2.medianBlur(inner.astype(np.uint8), 31)
    return bool(np.mean(np.abs(inner - ground) > 0.2 * np.maximum(ground, 100)) < _SOME_MARKS)
