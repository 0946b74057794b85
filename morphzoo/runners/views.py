"""The summary of a whole page that some networks need beside each tile. See `layers.page_view`."""

from dataclasses import dataclass

import numpy as np

from morphzoo.pages.tiling import Tiling
from morphzoo.runners.base import SURVEY, Runner


def view_of(features: np.ndarray, channels: int) -> np.ndarray:
    """What the network's own layer makes of a page's (rows, columns, features). `channels` tells which layer it has."""
    overall = features.max(axis=(0, 1), keepdims=True)
    if channels == features.shape[2]:
        return np.asarray(overall)
    rays = [
        np.flip(np.maximum.accumulate(np.flip(features, turned), axis), turned)
        for axis in (0, 1)
        for turned in ((), (axis,))
    ]
    return np.concatenate([np.broadcast_to(overall, features.shape), *rays], axis=2)


@dataclass(frozen=True)
class PageSurvey:
    """The view of a whole page, in square cells of the side `cell`."""

    view: np.ndarray
    cell: int

    @classmethod
    def of(cls, pixels: np.ndarray, runner: Runner, tiling: Tiling) -> "PageSurvey":
        features = None
        for rows, columns in tiling.tiles(*pixels.shape[:2]):
            batch = runner.batch(pixels[rows.window, columns.window])
            part = runner.run(SURVEY, batch)[0]
            # The network has padded the tile to a whole number of cells, whose side is a power of two.
            cell = 1 << (-(-max(batch.shape[1:3]) // max(part.shape[:2])) - 1).bit_length()
            if features is None:
                features = np.zeros((*(-(-side // cell) for side in pixels.shape[:2]), part.shape[2]), np.float32)
            part = part[_cells(rows.kept_in_window, cell), _cells(columns.kept_in_window, cell)]
            place = features[rows.kept.start // cell :, columns.kept.start // cell :][: len(part), : part.shape[1]]
            np.maximum(place, part[: len(place), : place.shape[1]], out=place)
        assert features is not None
        return cls(view_of(features, runner.view_channels), cell)

    def for_tile(self, top: int, left: int, size: tuple[int, ...], flipped: tuple[int, ...] = ()) -> np.ndarray:
        """For a tile that the network is given at this `size`, mirrored along the axes `flipped`."""
        if self.view.shape[:2] == (1, 1):
            return self.view
        view = self.view
        for axis, start in enumerate((top, left)):
            view = view.take(start // self.cell + np.arange(-(-size[axis] // self.cell)), axis, mode="clip")
        overall, *rays = np.split(np.flip(view, flipped), 5, axis=2)
        for axis in flipped:
            rays[2 * axis], rays[2 * axis + 1] = rays[2 * axis + 1], rays[2 * axis]
        return np.concatenate([overall, *rays], axis=2)


def _cells(pixels: slice, cell: int) -> slice:
    return slice(pixels.start // cell, -(-pixels.stop // cell))
