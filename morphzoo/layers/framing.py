"""Layers that let a network take any height and width, in ops that TFLite has built in."""

from typing import Any

import keras
import tensorflow as tf

Shape = tuple[int | None, ...]


def _mirrored(images: tf.Tensor, axis: int, start: int, stop: Any) -> tf.Tensor:
    """Positions `start` to `stop` of the endlessly mirrored image. tf.pad cannot mirror past an image's own size."""
    length = keras.ops.shape(images)[axis]
    folded = tf.range(start, stop) % (2 * length)
    return tf.gather(images, tf.minimum(folded, 2 * length - 1 - folded), axis=axis)


@keras.saving.register_keras_serializable(package="morphzoo")
class PadToMultiple(keras.layers.Layer):
    """Mirrors the image at the bottom and the right until both sides divide by `multiple`."""

    def __init__(self, multiple: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.multiple = multiple

    def _padded(self, length: Any) -> Any:
        return (length + self.multiple - 1) // self.multiple * self.multiple

    def call(self, images: tf.Tensor) -> tf.Tensor:
        shape = self.compute_output_shape(images.shape)
        for axis in (1, 2):
            if shape[axis] is not None and shape[axis] == images.shape[axis]:
                continue
            images = _mirrored(images, axis, 0, self._padded(keras.ops.shape(images)[axis]))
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

    def call(self, images: tf.Tensor) -> tf.Tensor:
        for axis in (1, 2):
            images = _mirrored(images, axis, -self.before, keras.ops.shape(images)[axis] + self.after)
        return images

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, *sides, channels = input_shape
        return (batch, *(None if side is None else self.before + side + self.after for side in sides), channels)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "before": self.before, "after": self.after}


@keras.saving.register_keras_serializable(package="morphzoo")
class CropLike(keras.layers.Layer):
    """Cuts the first input, from its top left corner, to the height and width of the second."""

    def call(self, inputs: list[tf.Tensor]) -> tf.Tensor:
        images, reference = inputs
        _, height, width, _ = keras.ops.shape(reference)
        return images[:, :height, :width, :]

    def compute_output_shape(self, input_shape: list[Shape]) -> Shape:
        return (*input_shape[1][:3], input_shape[0][3])


@keras.saving.register_keras_serializable(package="morphzoo")
class DepthToSpace(keras.layers.Layer):
    """Trades channels for resolution. Unlike a resize, it follows a resized TFLite input."""

    def __init__(self, factor: int = 2, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.factor = factor

    def call(self, features: tf.Tensor) -> tf.Tensor:
        return tf.nn.depth_to_space(features, self.factor)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, *sides, channels = input_shape
        grown = (None if side is None else side * self.factor for side in sides)
        return (batch, *grown, channels and channels // self.factor**2)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "factor": self.factor}


@keras.saving.register_keras_serializable(package="morphzoo")
class Luminance(keras.layers.Layer):
    """RGB to one grey channel, with the weights of ITU-R BT.601."""

    def call(self, images: tf.Tensor) -> tf.Tensor:
        weights = tf.constant([0.299, 0.587, 0.114], images.dtype, shape=(1, 1, 3, 1))
        return tf.nn.conv2d(images, weights, strides=1, padding="VALID")

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:3], 1)
