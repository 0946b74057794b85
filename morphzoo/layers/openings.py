"""Openings, closings and top-hats. They keep the input's shape, with one structuring element a channel."""

from typing import Any

import keras
from keras import ops

from morphzoo.errors import unknown_choice
from morphzoo.layers.backend import Tensor
from morphzoo.layers.base import IntOrPair, MorphologyLayer, dilate_each_channel, padded
from morphzoo.layers.framing import Shape
from morphzoo.layers.max_plus import negated, sparse_max_plus, weights_to_export
from morphzoo.layers.window import Window


class _OpeningLayer(MorphologyLayer):
    def build(self, input_shape: Shape) -> None:
        self.kernel = self._add_kernel("kernel", input_shape)

    def _open(self, images: Tensor) -> Tensor:
        """Erodes, then dilates by the mirrored kernel. Only that pair, blind to the outside, obeys the laws."""
        window = Window(self.kernel_size, rate=self.dilation_rate)
        margins = [(reach // 2, reach - reach // 2) for reach in (window.reach(0), window.reach(1))]
        shaped = weights_to_export(self.kernel)
        kernel = self._working(self.kernel) if shaped is None else shaped
        dilate = dilate_each_channel if shaped is None else sparse_max_plus
        eroded = negated(dilate(padded(negated(images), margins, "ignore", self.kernel), kernel, window))
        mirrored_margins = [(after, before) for before, after in margins]
        mirrored = ops.flip(kernel, (0, 1)) if shaped is None else shaped[::-1, ::-1]
        return dilate(padded(eroded, mirrored_margins, "ignore", self.kernel), mirrored, window)

    def _close(self, images: Tensor) -> Tensor:
        return negated(self._open(negated(images)))

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return tuple(input_shape)


@keras.saving.register_keras_serializable(package="morphzoo")
class Opening2D(_OpeningLayer):
    """Removes bright details that the structuring element does not fit into.

    Whatever the kernel, even in size or not, it never raises a value, and a second opening changes
    nothing. The outside of the image is ignored. The kernel is `(height, width, channels)`.

    Args:
        kernel_size: An integer, or a pair of height and width.
        **kwargs: `dilation_rate`, `kernel_initializer`, `kernel_regularizer` and `kernel_constraint`.

    Example:
        >>> import numpy as np
        >>> image = np.zeros((1, 5, 5, 1), "float32")
        >>> image[0, 1:3, 1:3] = image[0, 3, 3] = 1
        >>> Opening2D(2, kernel_initializer="zeros")(image).numpy()[0, ..., 0].astype(int)
        array([[0, 0, 0, 0, 0],
               [0, 1, 1, 0, 0],
               [0, 1, 1, 0, 0],
               [0, 0, 0, 0, 0],
               [0, 0, 0, 0, 0]])
    """

    def _transform(self, images: Tensor) -> Tensor:
        return self._open(images)


@keras.saving.register_keras_serializable(package="morphzoo")
class Closing2D(_OpeningLayer):
    """Fills dark details, such as strokes, that the structuring element does not fit into.

    It is `Opening2D` of the negated image, negated, and so never lowers a value.
    """

    def _transform(self, images: Tensor) -> Tensor:
        return self._close(images)


@keras.saving.register_keras_serializable(package="morphzoo")
class TopHat2D(_OpeningLayer):
    """Keeps only the details that are smaller than the structuring element, bright on zero.

    `mode="white"` is the image minus its opening, and finds bright details. `mode="black"` is the
    closing minus the image, and finds dark ones, such as ink. The rest is as in `Opening2D`.
    """

    def __init__(self, kernel_size: IntOrPair, mode: str = "white", **kwargs: Any) -> None:
        super().__init__(kernel_size, **kwargs)
        if mode not in ("white", "black"):
            raise unknown_choice("mode", ("white", "black"), mode)
        self.mode = mode

    def _transform(self, images: Tensor) -> Tensor:
        return images - self._open(images) if self.mode == "white" else self._close(images) - images

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "mode": self.mode}
