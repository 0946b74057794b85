"""Finds the result of each page among files that morphzoo or another tool has written."""

import contextlib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from morphzoo.errors import InputError, MissingFileError
from morphzoo.pages import list_page_files, read_pages
from morphzoo.pages.reading import count_pages
from morphzoo.pages.records import Record, read_record

# As in 12.bin.png and 12_bw.tif.
_TOOL_SUFFIX = re.compile(r"[._-](bin(ary|ari[sz]ed)?|bw|img-bin|clean(ed)?|out(put)?|result|mask)$", re.IGNORECASE)


@dataclass(frozen=True)
class Result:
    """One page of a result, or the `problem` that there is none."""

    pixels: np.ndarray | None = None
    problem: str | None = None
    file: Path | None = None
    number: int = 1  # in its file
    record: Record | None = None


class ResultFolder:
    """`scans` maps each scan to its place below the folder of scans."""

    def __init__(self, folder: Path, scans: dict[Path, Path]) -> None:
        if not folder.exists():
            raise MissingFileError(f"{folder}: no such folder")
        self._scans, self._files = scans, defaultdict(list)
        for path in list_page_files(folder):
            name = path.relative_to(folder).with_suffix("").as_posix()
            self._files[_key(name)].append(path)
        for key, paths in list(self._files.items()):
            self._files.setdefault(_TOOL_SUFFIX.sub("", key), paths)
        self._stems = defaultdict(list)
        for path, place in scans.items():
            self._stems[_key(place.with_suffix("").as_posix())].append(path)

    def pages_of(self, scan: Path, count: int) -> Generator[Result]:
        place = self._scans[scan]
        stem = _key(place.with_suffix("").as_posix())
        # Scans that differ only in their ending keep it in the names of their results.
        names = [name for name in (stem, _key(place.as_posix())) if self._stems.get(name, [scan]) == [scan]]
        if whole := next(filter(None, map(self._newest, names)), None):
            yield from _pages_in(whole, count)
            return
        for number in range(1, count + 1):
            file = next(filter(None, (self._newest(f"{name}-{number:04d}") for name in names if count > 1)), None)
            yield from _pages_in(file, 1) if file else [Result(problem="The result is missing.")]

    def _newest(self, name: str) -> Path | None:
        return max(self._files.get(name, ()), key=lambda path: path.lstat().st_mtime_ns, default=None)


class ResultFile:
    """One file with the `count` pages of all the scans. They must be asked for in its order."""

    def __init__(self, file: Path, count: int) -> None:
        self._pages = _pages_in(file, count)

    def pages_of(self, scan: Path, count: int) -> Generator[Result]:
        yield from (next(self._pages) for _ in range(count))


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def _pages_in(file: Path, count: int) -> Iterator[Result]:
    """Always `count` of them."""
    record, done = read_record(file), 0
    try:
        if (found := count_pages(file)) != count:
            raise InputError(f"{file}: has {found} page{'s' * (found != 1)}, where the scans have {count}")
        with contextlib.closing(read_pages(file)) as pages:
            for page in pages:
                done += 1
                yield Result(page.pixels, None, file, page.number, record)
    except InputError as error:
        yield from [Result(problem=f"The result is damaged or does not fit. {error}", file=file)] * (count - done)
