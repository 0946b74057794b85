"""Finds the truth of each page, and reads the two together."""

import os
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from morphzoo.errors import InputError
from morphzoo.pages import list_page_files, read_pixels, to_rgb
from morphzoo.pages.finding import list_files
from morphzoo.pages.truths import ink_of_truth, labelled_part, read_drawing, read_mask

Folder = str | os.PathLike[str]

_MASK_SUFFIX = re.compile(r"[_-]mask$", re.IGNORECASE)
_TRUTH_SUFFIX = re.compile(r"[_-](est)?gt$", re.IGNORECASE)
_TEXT_ENDINGS = (".txt", ".xml", ".alto")
_TEXT_KIND = re.compile(r"\.(gt|alto|page)$", re.IGNORECASE)
_SKELETON_SUFFIX = re.compile(r"[_-]skelgt$", re.IGNORECASE)


class Example(NamedTuple):
    """An RGB uint8 page, and a boolean map of its ink.

    A partly labelled page has a fourth channel, 255 where it is labelled, which so goes through every crop and turn.
    """

    page: np.ndarray
    ink: np.ndarray

    @property
    def rgb(self) -> np.ndarray:
        return np.ascontiguousarray(self.page[..., :3])

    @property
    def labelled(self) -> np.ndarray | None:
        return self.page[..., 3] > 127 if self.page.shape[2] == 4 else None

    def masked(self, mask: np.ndarray, name: str) -> "Example":
        check_same_size(self.page, "Its page", mask, name, "mask")
        labelled = labelled_part(mask, name)
        if self.ink.any() and not self.ink[labelled].any():
            raise InputError(f"{name}: leaves out all of its truth's ink; a mask is white where its page is labelled")
        return Example(np.dstack([self.page, labelled * np.uint8(255)]), self.ink & labelled)


@dataclass(frozen=True)
class Pair:
    name: str
    page: Path
    truth: Path
    mask: Path | None = None

    def read(self, white_ink: bool = False, light_text: bool = False) -> Example:
        """With `white_ink`, a truth drawn white on black is accepted instead of refused."""
        page, truth = read_pixels(self.page), read_drawing(self.truth)
        check_same_size(page, str(self.page), truth, str(self.truth))
        ink = ink_of_truth(truth, str(self.truth), 255 - page if light_text else page, white_ink)
        example = Example(to_rgb(page), ink)
        return example.masked(read_mask(self.mask), str(self.mask)) if self.mask else example


def check_same_size(image: np.ndarray, name: str, truth: np.ndarray, truth_name: str, role: str = "truth") -> None:
    if image.shape[:2] != truth.shape[:2]:
        raise InputError(
            f"{name} is {image.shape[1]}x{image.shape[0]} pixels, but its {role} {truth_name} is "
            f"{truth.shape[1]}x{truth.shape[0]}"
        )


def find_pairs(pages: Folder, truth: Folder, masks: Folder | None = None) -> list[Pair]:
    """Pairs files by their path below each folder, less the extension and any `_gt` or `_estGT`.

    The two may be one folder, one inside the other, or single files. A file left over is an error.
    """
    pages, truth, masks = Path(pages), Path(truth), Path(masks) if masks else None
    if pages.is_file() and truth.is_file():
        return [Pair(pages.stem, pages, truth, masks)]
    page_files, truth_files = _files_outside(pages, truth, masks), _files_outside(truth, pages, masks)
    if pages.resolve() == truth.resolve():
        truth_files = [path for path in truth_files if _TRUTH_SUFFIX.search(path.stem)]
        page_files = [path for path in page_files if not _TRUTH_SUFFIX.search(path.stem)]
    page_by_key = _by_key(page_files, pages)
    pairs = _paired(pages, page_by_key, _by_key(truth_files, truth))
    if masks is None:
        return pairs
    with_masks = _paired(pages, page_by_key, _by_key(_files_outside(masks, pages, truth), masks, _MASK_SUFFIX), "mask")
    return [replace(pair, mask=other.truth) for pair, other in zip(pairs, with_masks, strict=True)]


def find_text_pairs(pages: Path, texts: Path) -> list[Pair]:
    """Like `find_pairs`, for truths that are transcriptions. `a.gt.txt` and `a.alto.xml` both belong to `a.png`."""
    if pages.is_file() and texts.is_file():
        return [Pair(pages.stem, pages, texts)]
    text_files = list_files(texts, lambda path: path.suffix.lower() in _TEXT_ENDINGS and path.stem.lower() != "mets")
    return _paired(pages, _by_key(list_page_files(pages), pages), _by_key(text_files, texts, _TEXT_KIND))


def _paired(
    pages: Path, page_by_key: dict[str, Path], truth_by_key: dict[str, Path], role: str = "truth"
) -> list[Pair]:
    problems = [f"{path} has no {role}" for key, path in page_by_key.items() if key not in truth_by_key]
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
    return unicodedata.normalize("NFC", _TRUTH_SUFFIX.sub("", name).casefold())


def _files_outside(folder: Path, *others: Path | None) -> list[Path]:
    nested = {other.resolve() for other in others if other and folder.resolve() in other.resolve().parents}
    return [
        path
        for path in list_page_files(folder)
        if not _SKELETON_SUFFIX.search(path.stem) and not (nested and nested.intersection(path.resolve().parents))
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
