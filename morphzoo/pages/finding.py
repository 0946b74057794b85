"""Finds the pages in a folder tree."""

import os
from collections.abc import Iterator
from pathlib import Path

from morphzoo.errors import InputError, MissingFileError, one_line
from morphzoo.pages.formats import PAGE_SUFFIXES, detect_format

_SYSTEM_FOLDERS = ("__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information")


def list_page_files(folder: Path, leave_out: Path | None = None) -> list[Path]:
    """Every page file below `folder`, in order, without hidden files, sidecars or the subfolder `leave_out`."""
    if not folder.exists():
        raise MissingFileError(f"{folder}: no such folder")
    return list(_walk(folder, frozenset([leave_out.resolve()] if leave_out else [])))


def _walk(folder: Path, barred: frozenset[Path]) -> Iterator[Path]:
    barred |= {folder.resolve()}  # a link may lead back up the tree
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({one_line(error)})") from error
    for name in names:
        path = folder / name
        if name.startswith(".") or name in _SYSTEM_FOLDERS:
            continue
        if path.is_dir():
            if path.resolve() not in barred:
                yield from _walk(path, barred)
        elif _is_page(path):
            yield path


def _is_page(path: Path) -> bool:
    if path.suffix.lower() in PAGE_SUFFIXES:
        return True
    try:
        detect_format(path)
    except InputError:
        return False
    return True
