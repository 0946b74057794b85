"""Reads the text files that users hand in, and lays out tables in which their names stay text."""

import csv
import io
import json
from collections.abc import Iterable
from pathlib import Path

from morphzoo.errors import InputError, one_line, printable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({one_line(error)})") from error


def read_text(path: Path) -> str:
    """From UTF-8, or from the UTF-16 and UTF-32 that Windows may write."""
    content = read_bytes(path)
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not {error.encoding.upper()}; save it as UTF-8") from error


def csv_table(lines: Iterable[Iterable[object]]) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""

    def cell(value: object) -> str:
        if isinstance(value, int | float):
            return str(value)
        return "'" * str(value).lstrip(" ").startswith(_FORMULA_STARTS) + printable(str(value))

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(cell, line) for line in lines)
    return buffer.getvalue().rstrip("\n")


def aligned_table(lines: list[list[str]], left_columns: int) -> str:
    columns = [list(map(printable, column)) for column in zip(*lines, strict=True)]
    for index, column in enumerate(columns):
        align, width = str.ljust if index < left_columns else str.rjust, max(map(len, column))
        column[:] = (align(cell, width) for cell in column)
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))
