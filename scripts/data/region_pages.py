"""Generates the reduced, labelled pages that the region network learns from.

A page starts as a real scan, a contest page or a born-digital page. Photographs, panels and charts are printed on it.
Then it is aged, laid on a scanner bed unless it shows its own, and exposed.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.augment import damage, materials
from morphzoo.data.augment.patch import Patch, per_channel
from morphzoo.data.textures import Size, blurred, cloud_noise, log_uniform, smooth_noise
from morphzoo.pages import read_pixels, to_rgb
from scripts.data import region_prints, splits
from scripts.data.region_sources import BEYOND, KEPT, PAPER
from scripts.data.scan_labels import REGIONS, scan_file, sides, window

_SOURCE_PIXELS = 400_000
_AGEING = (
    (materials.tinted_paper, 0.05),
    (damage.stain, 0.3),
    (damage.foxing, 0.12),
    (damage.fold, 0.12),
    (materials.creases, 0.05),
    (damage.shadow, 0.25),
)
_SCANNING = ((damage.colour_cast, 0.5), (damage.exposure, 0.3), (damage.sensor_noise, 0.1))


class Labelled(NamedTuple):
    page: np.ndarray
    labels: np.ndarray


@dataclass(frozen=True)
class Sources:
    """`sets` are drawn from as often as `weights` say."""

    sets: dict[str, list[Labelled]]
    weights: dict[str, float]
    photographs: list[np.ndarray]

    @classmethod
    def read(cls, data: Path, weights: dict[str, float]) -> "Sources":
        splits.check_trainable(weights)
        photographs = [_reduced(picture) for picture in read_photographs(data / "photographs")]
        return cls({name: _read_set(data, name) for name in weights}, weights, photographs)

    def pick(self, name: str, rng: Generator) -> Labelled:
        return self.sets[name][rng.integers(len(self.sets[name]))]


def read_photographs(folder: Path) -> list[np.ndarray]:
    return [to_rgb(read_pixels(file)) for file in sorted(folder.iterdir())]


def read_layouts(folder: Path) -> list[Labelled]:
    return [
        Labelled(to_rgb(read_pixels(file)), np.asarray(cv2.imread(str(folder / "labels" / file.name), 0)))
        for file in sorted((folder / "pages").iterdir())
    ]


def _reduced(pixels: np.ndarray) -> np.ndarray:
    scale = min((_SOURCE_PIXELS / (pixels.shape[0] * pixels.shape[1])) ** 0.5, 1)
    return to_rgb(cv2.resize(pixels, None, None, scale, scale, cv2.INTER_AREA))


def _resized_labels(labels: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    return cv2.resize(labels, size[::-1], interpolation=cv2.INTER_NEAREST_EXACT)


def _read_set(data: Path, name: str) -> list[Labelled]:
    if name == "layouts":
        pairs = ((_reduced(page), labels) for page, labels in read_layouts(data / name))
        return [Labelled(page, _resized_labels(labels, page.shape[:2])) for page, labels in pairs]
    if name == "scans":
        outlined = {scan: regions for scan, regions in REGIONS["training"].items() if "sheet" in regions}
        folder = splits.beside(data, name)
        return [_scan(_reduced(read_pixels(scan_file(folder, scan))), regions) for scan, regions in outlined.items()]
    return [_crop(_reduced(pair.read().page)) for pair in splits.pairs_of(data, name)]


def _scan(page: np.ndarray, regions: dict[str, Any]) -> Labelled:
    inside, beyond = sides(page.shape[:2], regions, doubt=0.005)
    labels = np.select([inside, beyond], [PAPER, BEYOND], PAPER | BEYOND).astype(np.uint8)
    for key, label in (("drawn", PAPER | KEPT), ("painted", KEPT)):
        for box in regions.get(key, ()):
            labels[window(box, labels.shape)] = label
    return Labelled(page, labels)


def _crop(page: np.ndarray) -> Labelled:
    """A page without an outline. What is far darker than its paper near its edges may be the scanner bed."""
    smooth, labels = cv2.medianBlur(np.ascontiguousarray(page[..., 1]), 9), np.full(page.shape[:2], PAPER, np.uint8)
    labels[smooth < 0.7 * np.median(smooth)] = PAPER | BEYOND
    labels[window([12, 12, 88, 88], labels.shape)] = PAPER
    return Labelled(page, labels)


def _cut(source: Labelled, size: Size, rng: Generator) -> Labelled:
    """Mostly the whole page, stretched to `size` by a half at most."""
    height, width = source.labels.shape
    zoom = 1 if rng.random() < 0.7 else rng.uniform(0.25, 1)
    height, width = (
        max(round(zoom * min(side, 1.5 * other * ratio)), 8)
        for side, other, ratio in ((height, width, size[0] / size[1]), (width, height, size[1] / size[0]))
    )
    top, left = (
        round((full - part) * np.clip(rng.uniform(-0.4, 1.4), 0, 1))
        for full, part in zip(source.labels.shape, (height, width), strict=True)
    )
    page, labels = (image[top : top + height, left : left + width] for image in source)
    return Labelled(region_prints.resized(page, size) * np.float32(1 / 255), _resized_labels(labels, size))


def _sheet_alone(scan: Labelled) -> Labelled:
    left, top, across, down = cv2.boundingRect((scan.labels == PAPER).view(np.uint8))
    place, size = np.s_[top : top + down, left : left + across], scan.labels.shape
    return Labelled(cv2.resize(scan.page[place], size[::-1]), _resized_labels(scan.labels[place], size))


def _affected(page: np.ndarray, effects: Any, rng: Generator) -> np.ndarray:
    patch = Patch(np.array(cv2.split(page)), np.zeros(page.shape[:2], np.float32))
    for effect, chance in effects:
        if rng.random() < chance:
            effect(patch, rng)
    return cv2.merge(list(np.clip(patch.colour, 0, 1, dtype=np.float32)))


def _plain_bed(size: Size, is_pale: bool, rng: Generator) -> np.ndarray:
    """Black, grey or white; or a desk or a cloth of some colour."""
    level = (
        rng.uniform(0.8, 1)
        if is_pale
        else log_uniform(rng, 0.01, 0.25)
        if rng.random() < 0.65
        else rng.uniform(0.25, 0.8)
    )
    tint = rng.uniform(0.95, 1, 3) if is_pale or rng.random() < 0.75 else rng.uniform(0.4, 1, 3)
    grain = smooth_noise(rng, size, log_uniform(rng, 1, 8), log_uniform(rng, 1, 30)) * log_uniform(rng, 0.003, 0.12)
    light = 1 + grain + smooth_noise(rng, size, 200) * rng.uniform(0, 0.1)
    return np.asarray(light[..., None] * (level * tint).astype(np.float32))


def _browned(patch: Patch, rng: Generator) -> None:
    """As wrapping paper, a book's cover, papyrus or a palm leaf is."""
    grain = smooth_noise(rng, patch.size, log_uniform(rng, 1, 6), log_uniform(rng, 1, 30)) * log_uniform(
        rng, 0.005, 0.08
    )
    patch.colour *= (1 + grain) * per_channel(rng.uniform(0.5, 0.95) * (1 - rng.uniform(0.05, 0.28) * np.arange(3)))


def _soaked(page: np.ndarray, rng: Generator) -> np.ndarray:
    """One large stain of an even brown, with a sharp outline, which is easily taken for a fill."""
    size = page.shape[0], page.shape[1]
    rows, columns = np.indices(size, np.float32) - (rng.random(2) * size)[:, None, None]
    reach = np.hypot(rows, columns) * (1 + smooth_noise(rng, size, log_uniform(rng, 20, 90)) * rng.uniform(0.04, 0.25))
    wet = blurred((reach < max(size) * rng.uniform(0.1, 0.5)).astype(np.float32), log_uniform(rng, 0.5, 3))
    brown = rng.uniform(0.08, 0.35) * (1 + rng.uniform(0, 0.4) * np.arange(-1, 2, dtype=np.float32))
    return np.asarray(page * (1 - wet[..., None] * brown), np.float32)


def _add_clutter(bed: np.ndarray, sources: Sources, rng: Generator) -> None:
    """A label or a ruler near an edge of the picture, and the dark cover of the book."""
    turned = np.rot90(bed, int(rng.integers(4)))
    height, width = turned.shape[:2]
    if rng.random() < 0.5:
        turned[round(height * rng.uniform(0, 0.1)) :, round(width * rng.uniform(0, 0.1)) :] = rng.uniform(0.02, 0.3, 3)
    top, left = round(height * rng.uniform(0, 0.04)), round(width * rng.uniform(0, 0.3))
    label = turned[top : top + round(height * rng.uniform(0.025, 0.1)), left : round(width * rng.uniform(0.5, 1))]
    label[:] = _cut(sources.pick("layouts", rng), (label.shape[0], label.shape[1]), rng).page * 0.95


def _on_a_bed(sheet: Labelled, bed: np.ndarray, corners: np.ndarray, torn: bool, rng: Generator) -> Labelled:
    height, width = size = sheet.labels.shape[0], sheet.labels.shape[1]
    own = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32) - 0.5
    move = cv2.getPerspectiveTransform(own, corners.astype(np.float32))
    page = cv2.warpPerspective(sheet.page, move, (width, height), borderMode=cv2.BORDER_REPLICATE)
    labels = cv2.warpPerspective(sheet.labels, move, (width, height), flags=cv2.INTER_NEAREST)
    if torn:
        depth = cv2.distanceTransform(np.pad(labels, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
        labels[depth < cloud_noise(rng, size, log_uniform(rng, 20, 200), 0.4) * log_uniform(rng, 2, 60)] = 0
        if rng.random() < 0.5:  # a whole corner is missing
            rows, columns = np.indices(size, np.float32)[:, :: rng.choice([1, -1]), :: rng.choice([1, -1])]
            tear = rows / height + columns / width + cloud_noise(rng, size, 150, 0.3) * rng.uniform(0.01, 0.1)
            labels[tear < rng.uniform(0.3, 0.9)] = 0
    cover = (labels > 0).astype(np.float32)
    shadow = np.roll(blurred(cover, log_uniform(rng, 0.6, 5)), rng.integers(-2, 3, 2), (0, 1)) * rng.uniform(0, 0.6)
    bed = bed * (1 - shadow[..., None])
    return Labelled(bed + (page - bed) * blurred(cover, 0.5)[..., None], np.where(labels, labels, np.uint8(BEYOND)))


def _laid_down(sheet: Labelled, sources: Sources, rng: Generator) -> Labelled:
    """On a plain bed, or in the place of a real scan's sheet, between that book's edges."""
    height, width = size = sheet.labels.shape[0], sheet.labels.shape[1]
    scan = sources.pick("scans", rng)
    labels = _resized_labels(scan.labels, size)
    if rng.random() < 0.35 and np.mean(labels == BEYOND) > 0.03:
        *origin, across, down = cv2.boundingRect((labels != BEYOND).view(np.uint8))
        corners = np.add([[0, 0], [across, 0], [across, down], [0, down]], origin)
        return _on_a_bed(sheet, region_prints.resized(scan.page, size) / np.float32(255), corners, False, rng)
    left, top, right, bottom = (log_uniform(rng, 0.005, 0.3) if rng.random() < 0.75 else -0.02 for _ in range(4))
    corners = np.array([[left, top], [1 - right, top], [1 - right, 1 - bottom], [left, 1 - bottom]])
    corners += rng.normal(0, log_uniform(rng, 0.001, 0.03), (4, 2))
    if is_pale := rng.random() < 0.35:  # on a white mount, a coloured or brown sheet is most like a picture
        tint = materials.tinted_paper if rng.random() < 0.5 else _browned
        sheet = Labelled(_affected(sheet.page, [(tint, 0.85)], rng), sheet.labels)
    bed = _plain_bed(size, is_pale, rng)
    if rng.random() < 0.3:
        _add_clutter(bed, sources, rng)
    return _on_a_bed(sheet, bed, corners * (width, height), rng.random() < 0.2, rng)


def draw_page(sources: Sources, size: Size, rng: Generator) -> Labelled:
    weights = np.array(list(sources.weights.values()))
    name = list(sources.weights)[rng.choice(len(weights), p=weights / weights.sum())]
    page, labels = _cut(sources.pick(name, rng), size, rng)
    if name != "scans" and rng.random() < 0.07:  # a cover, or a sheet that is nearly empty
        bare = np.s_[round(size[0] * rng.uniform(0, 0.3)) :]
        page[bare], labels[bare] = np.percentile(page[::8, ::8], 70, axis=(0, 1)), PAPER
    if name == "scans" and rng.random() < 0.4 and np.mean(labels == PAPER) > 0.3:
        page, labels, name = *_sheet_alone(Labelled(page, labels)), "sheet"
    if name == "layouts":
        page *= (rng.uniform(0.88, 1) - log_uniform(rng, 0.003, 0.1) * np.arange(3)).astype(np.float32)
    if name == "layouts" and rng.random() < 0.35:
        region_prints.print_type(page, labels, rng.random() < 0.25, rng)
    if rng.random() < (0.7 if name == "layouts" else 0.18):
        words = 1 - _cut(sources.pick("layouts", rng), size, rng).page[..., 1]
        region_prints.print_some(page, labels, sources.photographs, words, rng)
    if rng.random() < 0.06:
        page = _soaked(page, rng)
    if rng.random() < (0.6 if name == "layouts" else 0.4):
        page = _affected(page, _AGEING, rng)
    if name != "scans" and rng.random() < 0.5:
        page, labels = _laid_down(Labelled(page, labels), sources, rng)
    page = _affected(page, _SCANNING, rng)
    if rng.random() < 0.025:  # a negative is one dark panel with light text
        page, labels = 1 - page, np.where(labels == PAPER, KEPT, PAPER | KEPT | BEYOND).astype(np.uint8)
    flip = np.s_[:: rng.choice([1, -1]), :: rng.choice([1, -1])]
    return Labelled((page[flip] * 255 + 0.5).astype(np.uint8), labels[flip])
