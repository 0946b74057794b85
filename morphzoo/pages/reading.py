"""Reads the pages of a file, whatever its format."""

import contextlib
import importlib
import os
from collections.abc import Generator, Iterator
from pathlib import Path
from types import ModuleType

import numpy as np

from morphzoo.errors import InputError, one_line
from morphzoo.pages.formats import detect_format
from morphzoo.pages.page import MAX_PIXELS, Page
from morphzoo.pages.raster import read_raster

# Formats that hold several pages. Their libraries load only when such a file turns up.
_DOCUMENT_READERS = {"TIFF": "morphzoo.pages.tiff", "PDF": "morphzoo.pages.pdf"}


def read_pages(path: str | os.PathLike[str], max_pixels: int = MAX_PIXELS) -> Generator[Page]:
    """Each page of a file, upright and as plain pixels. Any fault is an `InputError` that names the file."""
    path = Path(path)
    kind = detect_format(path)
    with _naming_faults(path, kind):
        if kind in _DOCUMENT_READERS:
            yield from _document_reader(kind).read_pages(path, max_pixels)
        else:
            yield read_raster(path, kind, max_pixels)


def count_pages(path: Path) -> int:
    kind = detect_format(path)
    with _naming_faults(path, kind):
        return int(_document_reader(kind).count_pages(path)) if kind in _DOCUMENT_READERS else 1


def read_page(path: str | os.PathLike[str], max_pixels: int = MAX_PIXELS) -> Page:
    """The page of a file that must hold just one."""
    count = count_pages(Path(path))
    if count > 1:
        raise InputError(
            f"{path}: holds {count} pages where one is expected; morphzoo.read_pages(path) gives them one by one"
        )
    with contextlib.closing(read_pages(path, max_pixels)) as pages:
        return next(pages)


def read_pixels(path: str | os.PathLike[str]) -> np.ndarray:
    return read_page(path).pixels


def _document_reader(kind: str) -> ModuleType:
    return importlib.import_module(_DOCUMENT_READERS[kind])


@contextlib.contextmanager
def _naming_faults(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except MemoryError as error:
        raise InputError(f"{path}: too large for this machine's memory") from error
    except Exception as error:  # decoders meet damage with every type of error
        raise InputError(f"{path}: the {kind} file is damaged or cut off ({one_line(error)})") from error
