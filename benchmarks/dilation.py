"""Dilation2D against one tf.nn.dilation2d a filter, on 4x256x256x8 with 8 filters of 8x8."""

import functools
from collections.abc import Callable

import numpy as np
import tensorflow as tf
from timing import report, timed

from morphzoo.layers import Dilation2D


def main() -> None:
    images = tf.random.stateless_normal((4, 256, 256, 8), seed=(0, 0))
    layer = Dilation2D(8, 8, padding="same", outside="ignore")
    layer.build(images.shape)
    kernel = layer.kernel.value

    def peer(images: tf.Tensor) -> tf.Tensor:
        ones = [1, 1, 1, 1]
        maps = [tf.nn.dilation2d(images, kernel[..., index], ones, "SAME", "NHWC", ones) for index in range(8)]
        return tf.stack([tf.reduce_max(each, axis=-1) for each in maps], axis=-1)

    def forward(dilate: Callable[[tf.Tensor], tf.Tensor], images: tf.Tensor) -> list[tf.Tensor]:
        return [dilate(images)]

    def with_gradients(dilate: Callable[[tf.Tensor], tf.Tensor], images: tf.Tensor) -> list[tf.Tensor]:
        with tf.GradientTape() as tape:
            tape.watch(images)
            loss = tf.reduce_sum(tf.square(dilate(images)))
        return tape.gradient(loss, [images, kernel])

    np.testing.assert_array_equal(layer(images), peer(images))
    for task in (forward, with_gradients):
        traced = tf.function(task)
        runs = {task.__name__: layer, "tf.nn.dilation2d": peer}
        report(
            timed({name: functools.partial(traced, each, images) for name, each in runs.items()}), "tf.nn.dilation2d"
        )


if __name__ == "__main__":
    main()
