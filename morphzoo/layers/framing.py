"""Layers that let a network take any height and width, in ops that TFLite has built in."""

from typing import Any

import keras
from keras import ops

from morphzoo.layers.backend import Tensor, on_tensorflow

Shape = tuple[int | None, ...]


def _mirrored(images: Tensor, axis: int, start: int, stop: Any) -> Tensor:
    """Positions `start` to `stop` of the endlessly mirrored image. Padding cannot mirror past an image's own size."""
    length = ops.shape(images)[axis]
    positions = ops.arange(start, stop, dtype="int32")
    folded = ops.maximum(positions, -1 - positions) % (2 * length)  # ONNX has another modulo of negative numbers
    return ops.take(images, ops.minimum(folded, 2 * length - 1 - folded), axis=axis)


@keras.saving.register_keras_serializable(package="morphzoo")
class PadToMultiple(keras.layers.Layer):
    """Mirrors the image at the bottom and the right until both sides divide by `multiple`."""

    def __init__(self, multiple: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.multiple = multiple

    def _padded(self, length: Any) -> Any:
        return (length + self.multiple - 1) // self.multiple * self.multiple

    def call(self, images: Tensor) -> Tensor:
        shape = self.compute_output_shape(images.shape)
        for axis in (1, 2):
            if shape[axis] is not None and shape[axis] == images.shape[axis]:
                continue
            # Only the rim is gathered: LiteRT gathers columns one pixel at a time.
            length = ops.shape(images)[axis]
            images = ops.concatenate([images, _mirrored(images, axis, length, self._padded(length))], axis)
        return images

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, *sides, channels = input_shape
        return (batch, *(None if side is None else self._padded(side) for side in sides), channels)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "multiple": self.multiple}


@keras.saving.register_keras_serializable(package="morphzoo")
class MirrorPad(keras.layers.Layer):
    """Mirrors the image `before` pixels upward and to the left, and `after` pixels downward and to the right."""

    def __init__(self, before: int, after: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.before = before
        self.after = after

    def call(self, images: Tensor) -> Tensor:
        for axis in (1, 2):
            images = _mirrored(images, axis, -self.before, ops.shape(images)[axis] + self.after)
        return images

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, *sides, channels = input_shape
        return (batch, *(None if side is None else self.before + side + self.after for side in sides), channels)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "before": self.before, "after": self.after}


@keras.saving.register_keras_serializable(package="morphzoo")
class CropLike(keras.layers.Layer):
    """Cuts the first input, from its top left corner, to the height and width of the second."""

    def call(self, inputs: list[Tensor]) -> Tensor:
        images, reference = inputs
        _, height, width, _ = ops.shape(reference)
        if images.shape[3] == 1:  # without that axis, LiteRT copies rows and not single pixels
            return ops.expand_dims(ops.squeeze(images, 3)[:, :height, :width], 3)
        return images[:, :height, :width, :]

    def compute_output_shape(self, input_shape: list[Shape]) -> Shape:
        return (*input_shape[1][:3], input_shape[0][3])


@keras.saving.register_keras_serializable(package="morphzoo")
class DepthToSpace(keras.layers.Layer):
    """Trades channels for resolution. Unlike a resize, it follows a resized TFLite input."""

    def __init__(self, factor: int = 2, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.factor = factor

    def call(self, features: Tensor) -> Tensor:
        if on_tensorflow():
            import tensorflow as tf

            return tf.nn.depth_to_space(features, self.factor)
        batch, height, width, _ = features.shape
        blocks = ops.reshape(features, (batch, height, width, self.factor, self.factor, -1))
        return ops.reshape(ops.transpose(blocks, (0, 1, 3, 2, 4, 5)), self.compute_output_shape(tuple(features.shape)))

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, *sides, channels = input_shape
        grown = (None if side is None else side * self.factor for side in sides)
        return (batch, *grown, channels and channels // self.factor**2)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "factor": self.factor}


@keras.saving.register_keras_serializable(package="morphzoo")
class Luminance(keras.layers.Layer):
    """RGB to one grey channel, with the weights of ITU-R BT.601."""

    def call(self, images: Tensor) -> Tensor:
        weights = ops.reshape(ops.convert_to_tensor([0.299, 0.587, 0.114], self.compute_dtype), (1, 1, 3, 1))
        return ops.conv(images, weights, data_format="channels_last")

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:3], 1)
