"""Opens the sets of pages that a recipe lists."""

import functools
from collections.abc import Callable
from pathlib import Path

import scan_labels
import splits

from morphzoo.data.pairs import Example, find_pairs
from morphzoo.data.pool import MixedPool, OpenPool, PagePool

_ALL_BYTES = 1 << 40  # real pages are all held in memory, some 3 GB of them


def _folder_of(name: str, data: Path) -> Path:
    return splits.beside(data, "scans") if name in ("scans", "scan-edges") else data / name


def missing_sets(weights: dict[str, float], data: Path) -> list[str]:
    return [name for name in weights if name != "synthetic" and not _folder_of(name, data).is_dir()]


def pool_opener(weights: dict[str, float], data: Path, run: Path) -> OpenPool:
    """Beside the folders of DATA, a set may be `synthetic`, the model-labelled `scans`, or the `scan-edges`."""
    splits.check_trainable(weights)

    @functools.cache
    def pages_of(name: str) -> list[Example]:
        if name == "scans":
            scan_labels.write_set(_folder_of(name, data), run / "scans")
            return [pair.read() for pair in find_pairs(run / "scans" / "pages", run / "scans" / "truth")]
        if name == "scan-edges":
            return scan_labels.busiest_rims(pages_of("scans"))
        return [pair.read() for pair in splits.pairs_of(data, name) if (name, pair.name) not in splits.INK_LEFT_OUT]

    def open_pool(seed: int, start: int) -> MixedPool:
        return MixedPool([_pool(name, pages_of, seed, start) for name in weights], list(weights.values()))

    return open_pool


def _pool(name: str, pages_of: Callable[[str], list[Example]], seed: int, start: int) -> PagePool:
    from morphzoo.data.synth.generator import Synthesizer
    from morphzoo.data.synth.stream import SYNTHETIC_POOL_BYTES, synthetic_source

    if name == "synthetic":
        return PagePool(synthetic_source(Synthesizer(seed)), seed, start, SYNTHETIC_POOL_BYTES)
    return PagePool(lambda _: iter(pages_of(name)), seed, start, _ALL_BYTES)
