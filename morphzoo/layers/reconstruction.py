"""Morphological reconstruction, for a fixed number of steps."""

from typing import Any

import keras
from keras import ops

from morphzoo.errors import InputError, unknown_choice
from morphzoo.layers.backend import Tensor
from morphzoo.layers.base import positive
from morphzoo.layers.framing import Shape


@keras.saving.register_keras_serializable(package="morphzoo")
class Reconstruction2D(keras.layers.Layer):
    """Spreads a marker within a mask, one pixel a step. It is called on `[marker, mask]`, and has no weights.

    By dilation, bright regions of the marker grow, but never above the mask; by erosion, dark regions grow, but never
    below it. A marker on the wrong side of the mask is first clipped to it. Channels stay apart, and the outside of
    the image is ignored. With as many steps as the longest path has pixels, the result is the full reconstruction.

    Args:
        steps: The number of geodesic dilations or erosions.
        method: "dilation" or "erosion".
        connectivity: 8 spreads to all neighbours, 4 not diagonally.

    Example:
        >>> import numpy as np
        >>> marker, mask = np.zeros((2, 1, 5, 5, 1), "float32")
        >>> marker[0, 0, 0] = mask[0, 0] = mask[0, 3:, 3:] = 1
        >>> Reconstruction2D(3)([marker, mask]).numpy()[0, ..., 0].astype(int)
        array([[1, 1, 1, 1, 0],
               [0, 0, 0, 0, 0],
               [0, 0, 0, 0, 0],
               [0, 0, 0, 0, 0],
               [0, 0, 0, 0, 0]])
    """

    def __init__(self, steps: int, method: str = "dilation", connectivity: int = 8, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if method not in ("dilation", "erosion"):
            raise unknown_choice("method", ("dilation", "erosion"), method)
        if connectivity not in (4, 8):
            raise unknown_choice("connectivity", ("4", "8"), connectivity)
        self.steps = positive(steps, "steps")
        self.method = method
        self.connectivity = connectivity
        self.input_spec = [keras.InputSpec(ndim=4), keras.InputSpec(ndim=4)]

    def call(self, inputs: list[Tensor]) -> Tensor:
        self.compute_output_shape([each.shape for each in inputs])
        sign = 1 if self.method == "dilation" else -1
        marker, mask = (sign * each for each in inputs)
        marker = ops.minimum(marker, mask)
        for _ in range(self.steps):
            across = _spread(marker, axis=2)
            spread = _spread(across, axis=1) if self.connectivity == 8 else ops.maximum(across, _spread(marker, axis=1))
            marker = ops.minimum(spread, mask)
        return sign * marker

    def compute_output_shape(self, input_shape: list[Shape]) -> Shape:
        marker, mask = map(tuple, input_shape)
        if any(None not in pair and pair[0] != pair[1] for pair in zip(marker, mask, strict=True)):
            raise InputError(f"The marker and the mask must have one shape. Received: {marker} and {mask}")
        return mask

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "steps": self.steps, "method": self.method, "connectivity": self.connectivity}


def _spread(images: Tensor, axis: int) -> Tensor:
    """The maximum of each pixel and its two neighbours along `axis`."""

    def part(start: int | None, stop: int | None) -> Tensor:
        return images[(slice(None),) * axis + (slice(start, stop),)]

    before = ops.concatenate([part(None, 1), part(None, -1)], axis)
    after = ops.concatenate([part(1, None), part(-1, None)], axis)
    return ops.maximum(images, ops.maximum(before, after))
