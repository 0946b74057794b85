"""Crops from the user's own photos of content, pages or degradation."""

import functools
from pathlib import Path

import numpy as np
from numpy.random import Generator

from morphzoo.data.augment.patch import Patch
from morphzoo.data.cropping import crop
from morphzoo.data.pairs import Example
from morphzoo.errors import InputError
from morphzoo.pages import list_page_files, read_pixels, to_rgb

_SHARES = {"train": (0.0, 0.8), "validation": (0.8, 0.9), "test": (0.9, 1.0)}


@functools.lru_cache(maxsize=12)
def _read(path: Path, _modified: int) -> np.ndarray:
    return to_rgb(read_pixels(path))


class Photos:
    def __init__(self, folder: Path) -> None:
        self.files = list_page_files(folder)
        if not self.files:
            raise InputError(f"{folder}: the folder holds no photos")

    def crop(self, rng: Generator, size: int, split: str | None = None) -> np.ndarray:
        """A (3, size, size) crop in 0..1. Splits share no photo, or with fewer than three photos, no row of one."""
        files = self._files_of(split) if split and len(self.files) >= 3 else self.files
        path = files[rng.integers(len(files))]
        photo = _read(path, path.stat().st_mtime_ns)
        if split and len(self.files) < 3:
            top, bottom = (int(share * len(photo)) for share in _SHARES[split])
            if top == bottom:
                raise InputError(f"{path}: too small to share among the three splits")
            photo = photo[top:bottom]
        return Patch.from_pixels(*crop(Example(photo, photo[..., 0]), size, size, rng)).colour

    def _files_of(self, split: str) -> list[Path]:
        tenth = max(len(self.files) // 10, 1)
        return self.files[
            {"train": np.s_[: -2 * tenth], "validation": np.s_[-2 * tenth : -tenth], "test": np.s_[-tenth:]}[split]
        ]
