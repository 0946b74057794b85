"""Opens the sets of pages that a recipe lists."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path

import cv2
import numpy as np

from morphzoo.data.augment.writing import OUTLINE
from morphzoo.data.pairs import Example, find_pairs
from morphzoo.data.pool import MixedPool, OpenPool, PagePool
from morphzoo.pages import to_grey
from scripts.data import scan_labels, splits

_ALL_BYTES = 1 << 40  # real pages are all held in memory, some 3 GB of them
_MOST_MARKED = 20
_TRIMMED = "-trimmed"


def _folder_of(name: str, data: Path) -> Path:
    return splits.beside(data, "scans") if name in ("scans", "scan-edges") else data / name.removesuffix(_TRIMMED)


def missing_sets(weights: dict[str, float], data: Path) -> list[str]:
    return [name for name in weights if name not in ("synthetic", "marked") and not _folder_of(name, data).is_dir()]


def _marked_share(example: Example) -> float:
    """The area of the marks that are no ink, though a third as deep as it, over the area of the ink."""
    depth = cv2.morphologyEx(cv2.blur(to_grey(example.page), (3, 3)), cv2.MORPH_BLACKHAT, np.ones((25, 25), np.uint8))
    is_apart = cv2.dilate(example.ink.astype(np.uint8), np.ones((7, 7), np.uint8)) == 0
    return float(np.sum(is_apart & (depth > np.median(depth[example.ink]) / 3)) / example.ink.sum())


def _trimmed(example: Example) -> Example:
    """With the outlines of its truth moved in, by up to two pixels, to where the contests draw them."""
    ink, square = example.ink.view(np.uint8), np.ones((5, 5), np.uint8)
    smooth = cv2.GaussianBlur(to_grey(example.page), (0, 0), 0.9)
    depth = cv2.morphologyEx(smooth, cv2.MORPH_BLACKHAT, np.ones((41, 41), np.uint8)).astype(np.float32)
    depth -= np.median(depth[~example.ink])
    peak = cv2.GaussianBlur(cv2.dilate(depth * ink, np.ones((7, 7), np.uint8)), (0, 0), 1)
    return Example(example.page, example.ink & ((depth > OUTLINE * peak) | (cv2.erode(ink, square) > 0)))


def pool_opener(weights: dict[str, float], data: Path, run: Path, set_aside: Sequence[str]) -> OpenPool:
    """Beside the folders of DATA, a set may be `synthetic`, the model-labelled `scans`, or the `scan-edges`.

    The set `marked` holds those pages of the recipe's contests that have the most bleed-through and stains. They are
    so few that a network otherwise learns to keep such marks, as it must keep soft writing. With the ending `-trimmed`,
    a set's truths are made no bolder than the contests'.
    """
    splits.check_trainable([name.removesuffix(_TRIMMED) for name in weights], set_aside)

    @functools.cache
    def pages_of(name: str) -> list[Example]:
        if name == "scans":
            scan_labels.write_set(_folder_of(name, data), run / "scans")
            return [pair.read() for pair in find_pairs(run / "scans" / "pages", run / "scans" / "truth")]
        if name == "marked":
            contests = [page for each in weights if each.startswith("dibco") for page in pages_of(each)]
            return sorted(contests, key=_marked_share)[-_MOST_MARKED:]
        if name.endswith(_TRIMMED):
            return list(map(_trimmed, pages_of(name.removesuffix(_TRIMMED))))
        if name == "scan-edges":
            return scan_labels.busiest_rims(pages_of("scans"))
        return [pair.read() for pair in splits.training_pairs(data, name, set_aside)]

    def open_pool(seed: int, start: int) -> MixedPool:
        return MixedPool([_pool(name, pages_of, seed, start) for name in weights], list(weights.values()))

    return open_pool


def _pool(name: str, pages_of: Callable[[str], list[Example]], seed: int, start: int) -> PagePool:
    from morphzoo.data.synth.generator import Synthesizer
    from morphzoo.data.synth.stream import SYNTHETIC_POOL_BYTES, synthetic_source

    if name == "synthetic":
        return PagePool(synthetic_source(Synthesizer(seed)), seed, start, SYNTHETIC_POOL_BYTES)
    return PagePool(lambda _: iter(pages_of(name)), seed, start, _ALL_BYTES)
