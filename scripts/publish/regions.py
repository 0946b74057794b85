"""Scores the region network on validation pages, and rewrites its card. Arguments: DATA"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import cv2
import numpy as np

import morphzoo
import zoo_weights
from morphzoo.inference.regions import Region, find_regions
from morphzoo.pages import read_pixels
from scripts.data import splits
from scripts.data.region_pages import read_layouts, read_photographs
from scripts.data.scan_labels import REGIONS, scan_file, sides
from scripts.publish import cards

_PAGES = 40
_CHANGED = 30  # grey levels


def pages_with_photographs(data: Path) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Scans of pages that training never saw, and where their photographs lie. Every third is grey, on old paper."""
    rng, photographs = np.random.default_rng(0), read_photographs(data / "photographs-val")
    for number, (page, _) in enumerate(read_layouts(data / "layouts-val")[:_PAGES]):
        page, place = page.copy(), np.zeros(page.shape[:2], bool)
        for half, rows in enumerate(np.array_split(np.arange(len(page)), 1 + number % 2)):
            source = photographs[(number + 7 * half) % len(photographs)]
            scale = rng.uniform(0.4, 1) * min(len(rows) / source.shape[0], page.shape[1] / source.shape[1])
            picture = cv2.resize(source, None, None, scale, scale, cv2.INTER_AREA)
            height, width = picture.shape[:2]
            top, left = rows[0] + rng.integers(len(rows) - height + 1), rng.integers(page.shape[1] - width + 1)
            page[max(top - 20, 0) : top + height + 20, max(left - 20, 0) : left + width + 20] = 255
            page[top : top + height, left : left + width], place[top : top + height, left : left + width] = (
                picture,
                True,
            )
        light = page / 255 * (246, 244, 238) if number % 3 else page.mean(2, keepdims=True) / 255 * (226, 214, 188)
        scan = cv2.GaussianBlur(12 + 0.95 * light, (0, 0), 0.7) + rng.normal(0, 2.5, (*place.shape, 1))
        yield scan.clip(0, 255).astype(np.uint8), place


def changed_share(page: np.ndarray, place: np.ndarray) -> float:
    return 100 * float((cv2.absdiff(morphzoo.whiten(page), page)[place].max(axis=1) > _CHANGED).mean())


def _scan_scores(scans: Path) -> dict[str, list[float]]:
    scores: dict[str, list[float]] = {"beyond the sheet, and found so": [], "on the sheet, and taken for beyond": []}
    for name, outline in REGIONS["validation"].items():
        found = find_regions(read_pixels(scan_file(scans, name))) == Region.BEYOND
        for shares, side in zip(scores.values(), sides(found.shape, outline)[::-1], strict=True):
            shares += [100 * float(found[side].mean())] if side.any() else []
    return scores


def main(data: Path) -> None:
    network = zoo_weights.REGIONS
    changed = [changed_share(*each) for each in pages_with_photographs(data)]
    scores = {f"in a photograph, and changed by over {_CHANGED} levels": changed}
    scores |= _scan_scores(splits.beside(data, "scans"))
    rounded = {name: [round(share, 2) for share in shares] for name, shares in scores.items()}
    (network.folder / "results.json").write_text(json.dumps(network.results | {"scores": rounded}) + "\n", "utf-8")
    rows = [[name, len(each), *(f"{f(each):.1f}" for f in (fmean, min, max))] for name, each in scores.items()]
    runs = [
        [run["commit"], run["seed"], f"{run['steps']:,}", run["batch_size"], round(run["seconds"] / 60)]
        for run in network.results["training"]
    ]
    sections = [
        "## Scores",
        cards.table(["pixels, in percent", "pages", "mean", "lowest", "highest"], rows),
        "## Training",
        "```sh\npython -m scripts.train.regions DATA RUN\npython -m scripts.publish.regions DATA\n```",
        "To repeat a run, check out the commit in its row. A run after the first goes on from the weights of the one "
        "before, with `--go-on`. Minutes are wall time on two cores.",
        cards.table(["commit", "seed", "steps", "pages in a batch", "minutes"], runs),
        cards.files_section(network),
    ]
    cards.write_below_marker(network.folder / "README.md", sections)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
