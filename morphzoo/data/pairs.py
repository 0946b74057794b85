"""Finds the truth of each page, and reads the two together."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from morphzoo.errors import InputError
from morphzoo.pages import black_pixels, list_page_files, read_pixels, to_grey, to_rgb
from morphzoo.pages.finding import list_files

_TRUTH_SUFFIX = re.compile(r"[_-](est)?gt$", re.IGNORECASE)
_TEXT_ENDINGS = (".txt", ".xml", ".alto")
_TEXT_KIND = re.compile(r"\.(gt|alto|page)$", re.IGNORECASE)
_SKELETON_SUFFIX = re.compile(r"[_-]skelgt$", re.IGNORECASE)


class Example(NamedTuple):
    """An RGB uint8 page, and a boolean map of its ink."""

    page: np.ndarray
    ink: np.ndarray


@dataclass(frozen=True)
class Pair:
    name: str
    page: Path
    truth: Path

    def read(self, white_ink: bool = False) -> Example:
        """With `white_ink`, a truth drawn white on black is accepted instead of refused."""
        page, truth = read_pixels(self.page), read_pixels(self.truth)
        check_same_size(page, str(self.page), truth, str(self.truth))
        return to_example(page, truth, str(self.truth), white_ink)


def check_same_size(image: np.ndarray, name: str, truth: np.ndarray, truth_name: str) -> None:
    if image.shape[:2] != truth.shape[:2]:
        raise InputError(
            f"{name} is {image.shape[1]}x{image.shape[0]} pixels, but its truth {truth_name} is "
            f"{truth.shape[1]}x{truth.shape[0]}"
        )


def to_example(page: np.ndarray, truth: np.ndarray, truth_name: str, white_ink: bool = False) -> Example:
    ink = black_pixels(truth)
    if _is_white_on_black(page, ink):
        if not white_ink:
            raise InputError(
                f"{truth_name}: the truth looks white on black ({ink.mean():.0%} of it is black), but ink should "
                "be black. To accept white ink, pass --white-ink (in Python, white_ink=True)"
            )
        ink = ~ink
    return Example(to_rgb(page), ink)


def _is_white_on_black(page: np.ndarray, ink: np.ndarray) -> bool:
    """Mostly black, and not because the page itself is mostly ink."""
    if ink.mean() <= 0.5:
        return False
    grey = to_grey(page)
    return bool(ink.all() or grey[ink].mean() >= grey[~ink].mean())


def find_pairs(pages: str | os.PathLike[str], truth: str | os.PathLike[str]) -> list[Pair]:
    """Pairs files by their path below each folder, less the extension and any `_gt` or `_estGT`.

    The two may be one folder, one inside the other, or single files. A file left over is an error.
    """
    pages, truth = Path(pages), Path(truth)
    if pages.is_file() and truth.is_file():
        return [Pair(pages.stem, pages, truth)]
    page_files, truth_files = _files_outside(pages, truth), _files_outside(truth, pages)
    if pages.resolve() == truth.resolve():
        truth_files = [path for path in truth_files if _TRUTH_SUFFIX.search(path.stem)]
        page_files = [path for path in page_files if not _TRUTH_SUFFIX.search(path.stem)]
    return _paired(pages, _by_key(page_files, pages), _by_key(truth_files, truth))


def find_text_pairs(pages: Path, texts: Path) -> list[Pair]:
    """Like `find_pairs`, for truths that are transcriptions. `a.gt.txt` and `a.alto.xml` both belong to `a.png`."""
    if pages.is_file() and texts.is_file():
        return [Pair(pages.stem, pages, texts)]
    text_files = list_files(texts, lambda path: path.suffix.lower() in _TEXT_ENDINGS and path.stem.lower() != "mets")
    return _paired(pages, _by_key(list_page_files(pages), pages), _by_key(text_files, texts, _TEXT_KIND))


def _paired(pages: Path, page_by_key: dict[str, Path], truth_by_key: dict[str, Path]) -> list[Pair]:
    problems = [f"{path} has no truth" for key, path in page_by_key.items() if key not in truth_by_key]
    problems += [f"{path} has no page" for key, path in truth_by_key.items() if key not in page_by_key]
    if problems:
        raise InputError("; ".join(problems))
    if not page_by_key:
        raise InputError(f"{pages}: the folder holds no pages")
    return [
        Pair(path.relative_to(pages).with_suffix("").as_posix(), path, truth_by_key[key])
        for key, path in page_by_key.items()
    ]


def pairing_key(name: str) -> str:
    return _TRUTH_SUFFIX.sub("", name).casefold()


def _files_outside(folder: Path, other: Path) -> list[Path]:
    nested = folder.resolve() in other.resolve().parents
    return [
        path
        for path in list_page_files(folder)
        if not _SKELETON_SUFFIX.search(path.stem) and not (nested and other.resolve() in path.resolve().parents)
    ]


def _by_key(files: list[Path], folder: Path, ignored: re.Pattern[str] | None = None) -> dict[str, Path]:
    groups = defaultdict(list)
    for path in files:
        name = path.relative_to(folder).with_suffix("").as_posix()
        groups[pairing_key(ignored.sub("", name) if ignored else name)].append(path)
    for group in groups.values():
        if len(group) > 1:
            raise InputError(f"{' and '.join(map(str, group))} share a name, so they cannot be paired")
    return {key: group[0] for key, group in groups.items()}
