"""Max-plus correlation for TensorFlow.

With the width last, XLA turns the taps of one channel into a single vectorised loop that keeps its running maximum
in a register.
"""

import functools
from collections.abc import Callable

import numpy as np
import tensorflow as tf

from morphzoo.layers.window import Window, is_kept

# More taps than this in one fused loop, and XLA both compiles slowly and stops vectorising.
_TAPS_PER_PASS = 64


def compiled_max_plus(planes: tf.Tensor, kernel: tf.Tensor, window: Window) -> tf.Tensor:
    forward, backward = _compiled(window)

    @tf.custom_gradient
    def differentiable(planes: tf.Tensor, kernel: tf.Tensor) -> tuple[tf.Tensor, Callable[..., tuple]]:
        # Hidden from the tape, which would otherwise store every sum of the loop as well.
        planes, kernel = tf.stop_gradient(planes), tf.stop_gradient(kernel)
        maxima = forward(planes, kernel)
        return maxima, lambda upstream: backward(planes, kernel, maxima, tf.convert_to_tensor(upstream))

    return differentiable(planes, kernel)


@functools.cache
def _compiled(window: Window) -> tuple[Callable[..., tf.Tensor], Callable[..., tuple]]:
    def forward(planes: tf.Tensor, kernel: tf.Tensor) -> tf.Tensor:
        def keep_largest(_: tf.Tensor, sums: list[tf.Tensor], maxima: tf.Tensor) -> tf.Tensor:
            return functools.reduce(tf.maximum, sums, maxima)

        lowest = tf.fill(_output_shape(planes, kernel, window), tf.constant(-np.inf, planes.dtype))
        return _fold_passes(planes, kernel, window, keep_largest, lowest)

    def backward(planes: tf.Tensor, kernel: tf.Tensor, maxima: tf.Tensor, upstream: tf.Tensor) -> tuple:
        def keep_winner(first_tap: tf.Tensor, sums: list[tf.Tensor], winners: tf.Tensor) -> tf.Tensor:
            # The sums are those of the forward pass to the bit, so equality finds the winner exactly.
            found = tf.constant(-1)
            for tap, total in enumerate(sums):
                found = tf.where(tf.equal(total, maxima), tap, found)
            return tf.where(found >= 0, first_tap + found, winners)

        winners = _fold_passes(planes, kernel, window, keep_winner, tf.zeros_like(maxima, tf.int32))
        return _scatter_to_winners(planes, kernel, window, winners, upstream)

    compile_ = functools.partial(tf.function, jit_compile=True, autograph=False)
    return compile_(forward), compile_(backward)


def _output_shape(planes: tf.Tensor, kernel: tf.Tensor, window: Window) -> list[tf.Tensor]:
    shape = tf.shape(planes)
    sides = [(shape[3 + axis] - window.reach(axis) - 1) // window.strides[axis] + 1 for axis in (0, 1)]
    return [shape[1], *kernel.shape[3:], *sides]


def _fold_passes(
    planes: tf.Tensor, kernel: tf.Tensor, window: Window, fold: Callable[..., tf.Tensor], initial: tf.Tensor
) -> tf.Tensor:
    """Folds the sums of all taps, a pass at a time. A pass is some rows of the kernel, in one channel."""
    channels, height, width, groups, filters = kernel.shape
    rows = max(count for count in range(1, max(_TAPS_PER_PASS // width, 1) + 1) if height % count == 0)
    bands = height // rows
    band = Window((rows, width), window.strides, window.rate)
    kernel = tf.reshape(kernel, (channels * bands, rows, width, groups, filters, 1, 1))
    band_height = tf.shape(planes)[3] - window.reach(0) + band.reach(0)

    def one_pass(index: tf.Tensor, state: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        plane, weights = tf.gather(planes, index // bands), tf.gather(kernel, index)
        if bands > 1:
            _, batch, _, _, plane_width = tf.unstack(tf.shape(planes))
            top = index % bands * rows * window.rate[0]
            plane = tf.slice(plane, (0, 0, top, 0), (batch, groups, band_height, plane_width))
        sums = [seen + weights[row, column] for row, column, seen in band.taps(plane[:, :, None])]
        return index + 1, tf.ensure_shape(fold(index * rows * width, sums, state), initial.shape)

    passes = channels * bands
    return tf.while_loop(lambda index, _: index < passes, one_pass, (0, initial), maximum_iterations=passes)[1]


def _scatter_to_winners(
    planes: tf.Tensor, kernel: tf.Tensor, window: Window, winners: tf.Tensor, upstream: tf.Tensor
) -> tuple[tf.Tensor, tf.Tensor]:
    """Adds each output's gradient to the pixel and to the weight that made it."""
    _, kernel_height, kernel_width, groups, filters = kernel.shape
    _, batch, _, height, width = tf.unstack(tf.shape(planes))

    def position(axis: int) -> tf.Tensor:
        return tf.reshape(tf.range(tf.shape(winners)[axis]), [-1 if each == axis else 1 for each in range(5)])

    channel = tf.truncatediv(winners, kernel_height * kernel_width)
    tap = winners - channel * (kernel_height * kernel_width)
    tap_row = tf.truncatediv(tap, kernel_width)
    row = position(3) * window.strides[0] + tap_row * window.rate[0]
    column = position(4) * window.strides[1] + (tap - tap_row * kernel_width) * window.rate[1]
    pixel = (((channel * batch + position(0)) * groups + position(1)) * height + row) * width + column
    weight = (winners * groups + position(1)) * filters + position(2)

    def summed(indices: tf.Tensor, like: tf.Tensor) -> tf.Tensor:
        totals = tf.math.unsorted_segment_sum(tf.reshape(upstream, [-1]), tf.reshape(indices, [-1]), tf.size(like))
        return tf.reshape(totals, tf.shape(like))

    return summed(pixel, planes), summed(weight, kernel)


def unrolled_max_plus(planes: tf.Tensor, kernel: tf.Tensor, window: Window) -> tf.Tensor:
    """Takes several channels or several groups, not both: TFLite's ops stop at five axes."""
    across_channels = kernel.shape[3] == 1
    if across_channels:
        planes, kernel = tf.transpose(planes, (1, 0, 2, 3, 4)), tf.transpose(kernel[:, :, :, 0], (1, 2, 0, 3))
    else:
        planes, kernel = tf.transpose(planes, (1, 2, 0, 3, 4)), kernel[0]
    sums = (seen + kernel[row, column, :, :, None, None] for row, column, seen in window.taps(planes))
    maxima = functools.reduce(tf.maximum, sums)
    return tf.reduce_max(maxima, axis=1, keepdims=True) if across_channels else maxima


def unrolled_kept_taps(images: tf.Tensor, kernel: np.ndarray, window: Window) -> tf.Tensor:
    """An addition and a maximum for each tap that is kept. `kernel` is as `Conv2D`'s.

    A slice is a copy in LiteRT. So taps shift only sideways, which they can share, and each row moves up as one.
    """
    planes = tf.unstack(tf.transpose(images, (0, 3, 1, 2)), axis=1)

    def row_of_taps(row: int, weights: np.ndarray) -> tf.Tensor:
        taps = np.argwhere(is_kept(weights.T))
        sums = (planes[channel][:, :, window.span(1, column)] + weights[column, channel] for channel, column in taps)
        return functools.reduce(tf.maximum, sums)[:, window.span(0, row)]

    def element(weights: np.ndarray) -> tf.Tensor:
        rows = (row_of_taps(row, taps) for row, taps in enumerate(weights) if is_kept(taps).any())
        return functools.reduce(tf.maximum, rows)

    return tf.transpose(tf.stack([element(weights) for weights in np.moveaxis(kernel, -1, 0)], 1), (0, 2, 3, 1))
