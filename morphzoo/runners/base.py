"""What every runner does around its runtime."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from morphzoo.errors import InputError
from morphzoo.settings import RunSettings

# The parts of a network, which are also the signatures of its exports. Only one with a `PageView` has the last two.
WHOLE = "serving_default"  # from `page` to `ink`
SURVEY = "survey"  # from `page` to `features`, whose maximum over height and width is the view
WITH_VIEW = "with_view"  # from `page` and `view` to `ink`


class Runner(ABC):
    """From a tile of uint8 pixels, grey or RGB, to the float32 probability of ink."""

    name: object
    settings: RunSettings | None = None
    fixed_size: tuple[int, int] | None = None
    has_view = False
    channels = 1  # of the output

    @abstractmethod
    def run(self, part: str, page: np.ndarray, **view: np.ndarray) -> np.ndarray:
        """`page` is a uint8 batch of one."""

    def __call__(self, tile: np.ndarray, view: np.ndarray | None = None) -> np.ndarray:
        batch = self._batch(tile)
        ink = self.run(WHOLE, batch) if view is None else self.run(WITH_VIEW, batch, view=view[None, None, None])
        if ink.shape != (*batch.shape[:3], 1):
            raise InputError(f"{self.name}: the model turns {batch.shape} into {ink.shape}, not one value a pixel")
        return ink[0, : tile.shape[0], : tile.shape[1], 0]

    def view(self, tile: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        """The view of these rows and columns of a tile alone. The view of a page is the maximum of its parts' views."""
        batch = self._batch(tile)
        features = self.run(SURVEY, batch)[0]
        # The network has padded the tile to a whole number of cells, whose side is a power of two.
        cell = 1 << (-(-max(batch.shape[1:3]) // max(features.shape[:2])) - 1).bit_length()
        cells = tuple(slice(span.start // cell, -(-span.stop // cell)) for span in (rows, columns))
        return np.asarray(features[cells].max(axis=(0, 1)))

    def _batch(self, tile: np.ndarray) -> np.ndarray:
        """Mirrored outward if the model takes only one size."""
        tile = np.atleast_3d(tile)
        height, width = self.fixed_size or tile.shape[:2]
        if (height, width) != tile.shape[:2]:
            tile = np.pad(tile, [(0, height - tile.shape[0]), (0, width - tile.shape[1]), (0, 0)], "symmetric")
        return np.broadcast_to(tile, (1, height, width, 3))

    def _note_shapes(self, inputs: list[Any], outputs: list[Any]) -> None:
        """Runtimes mark a free side with None, -1 or a name."""
        if [(len(shape), shape[-1]) for shape in (*inputs, *outputs)] != [(4, 3), (4, self.channels)]:
            raise InputError(
                f"{self.name}: the model must turn (batch, height, width, 3) into (batch, height, width, 1), "
                f"but turns {inputs} into {outputs}"
            )
        _, height, width, _ = inputs[0]
        if all(isinstance(side, int) and side > 0 for side in (height, width)):
            self.fixed_size = height, width
