"""Finds the pages in a folder tree."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from morphzoo.errors import InputError, MissingFileError, one_line
from morphzoo.pages.formats import PAGE_SUFFIXES, detect_format

_SYSTEM_FOLDERS = ("__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information")


def list_page_files(folder: Path) -> list[Path]:
    """Every page file below `folder`, in order, without hidden files or sidecars."""
    return list_files(folder, is_page)


def list_files(
    folder: Path,
    wanted: Callable[[Path], bool],
    leave_out: Path | None = None,
    unlisted: dict[Path, str] | None = None,
) -> list[Path]:
    """Passes over the subfolder `leave_out`. A folder that cannot be listed is an error, or a line in `unlisted`."""
    if not folder.exists():
        raise MissingFileError(f"{folder}: no such folder")
    return list(filter(wanted, _walk(folder, frozenset([leave_out.resolve()] if leave_out else []), unlisted)))


def _walk(folder: Path, barred: frozenset[Path], unlisted: dict[Path, str] | None) -> Iterator[Path]:
    barred |= {folder.resolve()}  # a link may lead back up the tree
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        problem = f"{folder}: cannot be listed ({one_line(error)})"
        if unlisted is None:
            raise InputError(problem) from error
        unlisted[folder], names = problem, []
    for name in names:
        path = folder / name
        if name.startswith(".") or name in _SYSTEM_FOLDERS:
            continue
        if not os.path.isdir(path):
            yield path
        elif path.resolve() not in barred:
            yield from _walk(path, barred, unlisted)


def is_page(path: Path) -> bool:
    if path.suffix.lower() in PAGE_SUFFIXES:
        return True
    try:
        detect_format(path, wrapped_pdf=False)
    except InputError:
        return False
    return True
