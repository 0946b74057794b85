"""What the morphology layers share: arguments, structuring elements and padding."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
from keras import ops

from morphzoo.errors import InputError, unknown_choice
from morphzoo.layers.backend import Tensor, on_tensorflow
from morphzoo.layers.framing import Shape
from morphzoo.layers.max_plus import max_plus, negated, pad_with_lowest, sparse_max_plus, weights_to_export
from morphzoo.layers.window import Pair, Window

IntOrPair = int | Sequence[int]
Margins = Sequence[tuple[Any, Any]]

_OUTSIDE = ("zeros", "ignore")


def positive(value: int, name: str) -> int:
    if not isinstance(value, int | np.integer) or value < 1:
        raise InputError(f"`{name}` must be a positive integer. Received: {value!r}")
    return int(value)


def positive_pair(value: IntOrPair, name: str) -> Pair:
    values = list(value) if isinstance(value, Sequence) else [value, value]
    if len(values) != 2:
        raise InputError(f"`{name}` must be an integer or a pair of them. Received: {value!r}")
    return positive(values[0], name), positive(values[1], name)


def padded(images: Tensor, margins: Margins, outside: str, kernel: keras.Variable) -> Tensor:
    """Pads for a dilation. An erosion is the dilation of the negated image, so it pads alike."""
    widths = [(0, 0), *margins, (0, 0)]
    return ops.pad(images, widths) if outside == "zeros" else pad_with_lowest(images, widths, kernel)


def dilate_across_channels(images: Tensor, kernel: Tensor, window: Window) -> Tensor:
    """`kernel` is (height, width, channels, filters); each filter sees every channel."""
    planes = ops.transpose(images, (3, 0, 1, 2))[:, :, None]
    maxima = max_plus(planes, ops.transpose(kernel, (2, 0, 1, 3))[:, :, :, None], window)
    return ops.transpose(ops.squeeze(maxima, 1), (0, 2, 3, 1))


def dilate_each_channel(images: Tensor, kernel: Tensor, window: Window) -> Tensor:
    """`kernel` is (height, width, channels); channels stay apart."""
    maxima = max_plus(ops.transpose(images, (0, 3, 1, 2))[None], kernel[None, ..., None], window)
    return ops.transpose(ops.squeeze(maxima, 2), (0, 2, 3, 1))


class MorphologyLayer(keras.layers.Layer):
    """A layer with learned structuring elements, on `(batch, height, width, channels)`."""

    def __init__(
        self,
        kernel_size: IntOrPair,
        *,
        dilation_rate: IntOrPair = 1,
        kernel_initializer: Any = "glorot_uniform",
        kernel_regularizer: Any = None,
        kernel_constraint: Any = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.kernel_size = positive_pair(kernel_size, "kernel_size")
        self.dilation_rate = positive_pair(dilation_rate, "dilation_rate")
        self.kernel_initializer = keras.initializers.get(kernel_initializer)
        self.kernel_regularizer = keras.regularizers.get(kernel_regularizer)
        self.kernel_constraint = keras.constraints.get(kernel_constraint)
        self.input_spec = keras.InputSpec(ndim=4)

    def _add_kernel(self, name: str, input_shape: Shape, *filters: int) -> keras.Variable:
        channels = input_shape[-1]
        if channels is None:
            raise InputError(f"{self.name} needs a known number of channels. Received shape: {input_shape}")
        self.input_spec = keras.InputSpec(ndim=4, axes={-1: channels})
        return self.add_weight(
            name=name,
            shape=(*self.kernel_size, channels, *filters),
            initializer=self.kernel_initializer,
            regularizer=self.kernel_regularizer,
            constraint=self.kernel_constraint,
            autocast=False,
        )

    def call(self, inputs: Tensor) -> Tensor:
        shape = self.compute_output_shape(inputs.shape)
        # Sums in half precision would tie often and send gradients to the wrong tap.
        outputs = self._transform(ops.cast(inputs, self._working_dtype))
        outputs = ops.cast(outputs, self.compute_dtype)
        if on_tensorflow():
            outputs.set_shape(shape)
        return outputs

    @property
    def _working_dtype(self) -> str:
        return "float64" if self.compute_dtype == "float64" else "float32"

    def _working(self, kernel: keras.Variable) -> Tensor:
        return ops.cast(ops.convert_to_tensor(kernel), self._working_dtype)

    def _transform(self, images: Tensor) -> Tensor:
        raise NotImplementedError

    def get_config(self) -> dict[str, Any]:
        return {
            **super().get_config(),
            "kernel_size": self.kernel_size,
            "dilation_rate": self.dilation_rate,
            "kernel_initializer": keras.initializers.serialize(self.kernel_initializer),
            "kernel_regularizer": keras.regularizers.serialize(self.kernel_regularizer),
            "kernel_constraint": keras.constraints.serialize(self.kernel_constraint),
        }


class FilterBank(MorphologyLayer):
    """A morphology layer shaped like `Conv2D`: each of its filters spans all input channels."""

    def __init__(
        self,
        filters: int,
        kernel_size: IntOrPair,
        strides: IntOrPair = 1,
        padding: str = "valid",
        *,
        outside: str = "zeros",
        **kwargs: Any,
    ) -> None:
        super().__init__(kernel_size, **kwargs)
        self.filters = positive(filters, "filters")
        self.strides = positive_pair(strides, "strides")
        self.padding = str(padding).lower()
        self.outside = outside
        if self.padding not in ("valid", "same"):
            raise unknown_choice("padding", ("valid", "same"), padding)
        if outside not in _OUTSIDE:
            raise unknown_choice("value for `outside`", _OUTSIDE, outside)

    @property
    def _window(self) -> Window:
        return Window(self.kernel_size, self.strides, self.dilation_rate)

    def _dilate(self, images: Tensor, kernel: keras.Variable) -> Tensor:
        if self.padding == "same":
            images = padded(images, [self._same_margins(images, axis) for axis in (0, 1)], self.outside, kernel)
        if (weights := weights_to_export(kernel)) is not None:
            return sparse_max_plus(images, weights, self._window)
        return dilate_across_channels(images, self._working(kernel), self._window)

    def _erode(self, images: Tensor, kernel: keras.Variable) -> Tensor:
        return negated(self._dilate(negated(images), kernel))

    def _same_margins(self, images: Tensor, axis: int) -> tuple[Any, Any]:
        """As `Conv2D` pads: an odd pixel goes to the bottom or the right."""
        total = self._window.reach(axis)
        if self.strides[axis] > 1:
            length = ops.shape(images)[1 + axis]
            total = (max if isinstance(length, int) else ops.maximum)(total - (length - 1) % self.strides[axis], 0)
        return total // 2, total - total // 2

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        def side(axis: int) -> int | None:
            length = input_shape[1 + axis]
            if length is None:
                return None
            positions = length - (self._window.reach(axis) if self.padding == "valid" else 0)
            if positions < 1:
                raise InputError(
                    f"The window of {self.name} is larger than its input of shape {tuple(input_shape)}. "
                    "Use a smaller kernel or padding='same'"
                )
            return (positions - 1) // self.strides[axis] + 1

        return (input_shape[0], side(0), side(1), self.filters)

    def get_config(self) -> dict[str, Any]:
        own = {"filters": self.filters, "strides": self.strides, "padding": self.padding, "outside": self.outside}
        return {**super().get_config(), **own}
