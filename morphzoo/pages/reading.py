"""Reads the pages of a file, whatever its format."""

import contextlib
import importlib
import io
import itertools
import os
import shutil
import tempfile
from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

import numpy as np

from morphzoo.errors import InputError, MissingExtraError, PageTooLargeError, one_line
from morphzoo.pages.formats import detect_format
from morphzoo.pages.page import MAX_PIXELS, Page

# Each has `count_pages` and `read_pages`. Their libraries load only when such a file turns up.
_READERS = {"TIFF": "tiff.reading", "PDF": "pdf.reading", "JPEG XL": "raster.jpeg_xl"}


def read_pages(path: str | os.PathLike[str], max_pixels: int = MAX_PIXELS) -> Generator[Page]:
    """Each page of a file, upright and as plain pixels. Any fault is an `InputError` that names the file."""
    path = Path(path)
    kind = detect_format(path)
    with naming_read_faults(path, kind):
        numbers = itertools.count(1)
        yield from (replace(page, number=next(numbers)) for page in _reader(kind).read_pages(path, max_pixels))


def count_pages(path: Path) -> int:
    kind = detect_format(path)
    with naming_read_faults(path, kind):
        return int(_reader(kind).count_pages(path))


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


@contextlib.contextmanager
def spooled(source: bytes | bytearray | memoryview | BinaryIO, name: str) -> Iterator[Path]:
    """A passing file with these bytes, or with the rest of this open file. Errors call it `name`."""
    if isinstance(source, io.TextIOBase):
        raise InputError("The file is open as text; open it with mode 'rb'")
    with tempfile.TemporaryDirectory(prefix="morphzoo-") as folder:
        path = Path(folder) / "page"
        with path.open("wb") as file:
            shutil.copyfileobj(
                io.BytesIO(source) if isinstance(source, bytes | bytearray | memoryview) else source, file
            )
        try:
            yield path
        except InputError as error:
            raise type(error)(str(error).replace(str(path), name)) from error


def _reader(kind: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{_READERS.get(kind, 'raster.reading')}")


@contextlib.contextmanager
def naming_read_faults(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except PageTooLargeError as error:
        raise PageTooLargeError(f"{path}: {error}") from error
    except (InputError, MissingExtraError) as error:
        raise InputError(f"{path}: {error}") from error
    except MemoryError as error:
        raise InputError(f"{path}: too large for this machine's memory") from error
    except Exception as error:  # decoders meet damage with every type of error
        raise InputError(f"{path}: the {kind} file is damaged or cut off ({one_line(error)})") from error
