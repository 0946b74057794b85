"""What every runner does around its runtime."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from morphzoo.errors import InputError, MorphzooError, one_line
from morphzoo.settings import RunSettings

# The parts of a network, which are also the signatures of its exports. Only one with a `PageView` has the last two.
WHOLE = "serving_default"  # from `page` to `ink`
SURVEY = "survey"  # from `page` to `features`, from which `views.view_of` makes the view
WITH_VIEW = "with_view"  # from `page` and `view` to `ink`

_MULTIPLES = (1, 32, 256, 288, 480)  # of the sides; the last two for networks that pool by three or five


class Runner(ABC):
    """From a tile of uint8 pixels, grey or RGB, to the float32 probability of ink."""

    name: object
    settings: RunSettings | None = None
    fixed_size: tuple[int, int] | None = None
    view_channels = 0  # of `view`, if the network takes one
    channels = 1  # of the output
    _multiple = 1

    @abstractmethod
    def run(self, part: str, page: np.ndarray, **view: np.ndarray) -> np.ndarray:
        """`page` is a uint8 batch of one."""

    def __call__(self, tile: np.ndarray, view: np.ndarray | None = None) -> np.ndarray:
        """A U-Net that does not pad for itself fails on most sizes, and is then given ones that it can halve."""
        failures: list[Exception] = []
        for multiple in (1,) if self.fixed_size else _MULTIPLES[_MULTIPLES.index(self._multiple) :]:
            batch = self.batch(tile, multiple)
            try:
                ink = self.run(WHOLE, batch) if view is None else self.run(WITH_VIEW, batch, view=view[None])
            except (MorphzooError, MemoryError):
                raise
            except Exception as error:  # each runtime has its own types
                failures.append(InputError(f"{self.name}: the model fails on {batch.shape} ({one_line(error)})"))
                continue
            if ink.shape == (*batch.shape[:3], 1):
                self._multiple = multiple
                return ink[0, : tile.shape[0], : tile.shape[1], 0]
            problem = f"the model turns {batch.shape} into {ink.shape}, not one value a pixel"
            failures.append(InputError(f"{self.name}: {problem}"))
        raise failures[0]

    def batch(self, tile: np.ndarray, multiple: int = 1) -> np.ndarray:
        """Mirrored outward to the size that the model takes."""
        tile = np.atleast_3d(tile)
        height, width = self.fixed_size or (side + -side % multiple for side in tile.shape[:2])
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
