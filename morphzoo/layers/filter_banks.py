"""Morphology layers whose filters span all channels, as those of `Conv2D` do."""

from typing import Any

import keras
from keras import ops

from morphzoo.layers.backend import Tensor
from morphzoo.layers.base import FilterBank, IntOrPair, positive
from morphzoo.layers.framing import Shape


@keras.saving.register_keras_serializable(package="morphzoo")
class Dilation2D(FilterBank):
    """Grey dilation with learned structuring elements: bright regions grow, dark ones shrink.

    `output[y, x, f] = max(input[y + i, x + j, c] + kernel[i, j, c, f])` over `i`, `j` and `c`. The
    kernel is not reflected. A kernel of zeros is flat, and a very negative weight leaves its tap out.

    Args:
        filters: The number of structuring elements, and of output channels.
        kernel_size: An integer, or a pair of height and width.
        strides: An integer or a pair.
        padding: "valid", or "same", which pads as `Conv2D` does: an even kernel reaches one
            pixel further down and right than up and left.
        outside: What "same" finds beyond the border: "zeros", or nothing at all with "ignore".
        **kwargs: `dilation_rate`, `kernel_initializer`, `kernel_regularizer` and `kernel_constraint`,
            as in `Conv2D`, and the arguments of any layer.

    Example:
        >>> import numpy as np
        >>> image = np.zeros((1, 5, 5, 1), "float32")
        >>> image[0, 2, 2] = 1
        >>> Dilation2D(1, 3, padding="same", kernel_initializer="zeros")(image).numpy()[0, ..., 0].astype(int)
        array([[0, 0, 0, 0, 0],
               [0, 1, 1, 1, 0],
               [0, 1, 1, 1, 0],
               [0, 1, 1, 1, 0],
               [0, 0, 0, 0, 0]])
    """

    def build(self, input_shape: Shape) -> None:
        self.kernel = self._add_kernel("kernel", input_shape, self.filters)

    def _transform(self, images: Tensor) -> Tensor:
        return self._dilate(images, self.kernel)


@keras.saving.register_keras_serializable(package="morphzoo")
class Erosion2D(FilterBank):
    """Grey erosion with learned structuring elements: dark regions grow, bright ones shrink.

    `output[y, x, f] = min(input[y + i, x + j, c] - kernel[i, j, c, f])` over `i`, `j` and `c`. The
    arguments are those of `Dilation2D`. Zero padding darkens the border; `outside="ignore"` does not.

    Example:
        >>> import numpy as np
        >>> image = np.ones((1, 5, 5, 1), "float32")
        >>> Erosion2D(1, 3, padding="same", kernel_initializer="zeros")(image).numpy()[0, ..., 0].astype(int)
        array([[0, 0, 0, 0, 0],
               [0, 1, 1, 1, 0],
               [0, 1, 1, 1, 0],
               [0, 1, 1, 1, 0],
               [0, 0, 0, 0, 0]])
    """

    def build(self, input_shape: Shape) -> None:
        self.kernel = self._add_kernel("kernel", input_shape, self.filters)

    def _transform(self, images: Tensor) -> Tensor:
        return self._erode(images, self.kernel)


@keras.saving.register_keras_serializable(package="morphzoo")
class MorphGradient2D(FilterBank):
    """Dilation minus erosion by one kernel: bright on edges, on both their sides.

    The arguments are those of `Dilation2D`. Zero padding makes the border an edge; `outside="ignore"` does not.
    """

    def build(self, input_shape: Shape) -> None:
        self.kernel = self._add_kernel("kernel", input_shape, self.filters)

    def _transform(self, images: Tensor) -> Tensor:
        return self._dilate(images, self.kernel) - self._erode(images, self.kernel)


@keras.saving.register_keras_serializable(package="morphzoo")
class HitOrMiss2D(FilterBank):
    """Erosion by `hit_kernel` minus dilation by `miss_kernel`: bright where a pattern fits.

    With kernels of 0 on their members and very negative elsewhere, the output is by how much the
    darkest hit is brighter than the brightest miss: on an image of 0 and 1 it is 1 at the matches of
    the binary transform, and 0 or -1 elsewhere. The arguments are those of `Dilation2D`.
    """

    def build(self, input_shape: Shape) -> None:
        self.hit_kernel = self._add_kernel("hit_kernel", input_shape, self.filters)
        self.miss_kernel = self._add_kernel("miss_kernel", input_shape, self.filters)

    def _transform(self, images: Tensor) -> Tensor:
        return self._erode(images, self.hit_kernel) - self._dilate(images, self.miss_kernel)


@keras.saving.register_keras_serializable(package="morphzoo")
class MorphBlock(FilterBank):
    """Dilations and erosions side by side, then linear combinations of them (Mondal et al., 2019).

    Args:
        filters: The number of linear combinations, and of output channels.
        kernel_size: The size of every structuring element.
        strides: As in `Dilation2D`.
        padding: As in `Dilation2D`, but "same" by default.
        dilations: The number of dilations.
        erosions: The number of erosions.
        activation: Applied to the combinations.
        **kwargs: As in `Dilation2D`; they concern the structuring elements alone.
    """

    def __init__(
        self,
        filters: int = 8,
        kernel_size: IntOrPair = 8,
        strides: IntOrPair = 1,
        padding: str = "same",
        *,
        dilations: int = 4,
        erosions: int = 4,
        activation: Any = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(filters, kernel_size, strides, padding, **kwargs)
        self.dilations = positive(dilations, "dilations")
        self.erosions = positive(erosions, "erosions")
        self.activation = keras.activations.get(activation)

    def build(self, input_shape: Shape) -> None:
        self.dilation_kernel = self._add_kernel("dilation_kernel", input_shape, self.dilations)
        self.erosion_kernel = self._add_kernel("erosion_kernel", input_shape, self.erosions)
        shape = (self.dilations + self.erosions, self.filters)
        self.combination = self.add_weight(name="combination", shape=shape, autocast=False)
        self.bias = self.add_weight(name="bias", shape=(self.filters,), initializer="zeros", autocast=False)

    def _transform(self, images: Tensor) -> Tensor:
        maps = ops.concatenate(
            [self._dilate(images, self.dilation_kernel), self._erode(images, self.erosion_kernel)], -1
        )
        combined = ops.conv(maps, self._working(self.combination)[None, None], data_format="channels_last")
        return self.activation(combined + self._working(self.bias))

    def get_config(self) -> dict[str, Any]:
        activation = keras.activations.serialize(self.activation)
        return {
            **super().get_config(),
            "dilations": self.dilations,
            "erosions": self.erosions,
            "activation": activation,
        }
