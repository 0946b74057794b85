"""Max-plus correlation across channels for TensorFlow, which spends nothing on taps that are left out."""

import functools
from collections.abc import Callable

import numpy as np
import tensorflow as tf

from morphzoo.layers.window import Window, is_kept

_TAPS_PER_PASS = 16


def unrolled(images: tf.Tensor, kernel: np.ndarray, window: Window) -> tf.Tensor:
    """For export: a slice, an addition and a maximum for each tap. `kernel` is as `Conv2D`'s."""
    planes = tf.unstack(tf.transpose(images, (0, 3, 1, 2)), axis=1)

    def element(weights: np.ndarray) -> tf.Tensor:
        taps = np.argwhere(is_kept(weights.transpose(2, 0, 1)))
        sums = (
            window.tap(planes[channel], row, column) + weights[row, column, channel] for channel, row, column in taps
        )
        return functools.reduce(tf.maximum, sums)

    return tf.transpose(tf.stack([element(weights) for weights in np.moveaxis(kernel, -1, 0)], 1), (0, 2, 3, 1))


def compiled(images: tf.Tensor, kernel: tf.Tensor, window: Window) -> tf.Tensor:
    """For training, with strides of 1. It finds the kept taps anew at each step.

    The images are laid end to end, so that what a tap sees of them all is one slice. Positions whose window wraps
    around are computed too, and then cut off.
    """
    batch, height, width, channels = tf.unstack(tf.shape(images))
    length, reach = batch * height * width, [window.reach(axis) for axis in (0, 1)]
    line = tf.pad(tf.reshape(tf.transpose(images, (3, 0, 1, 2)), [-1]), [(0, reach[0] * width + reach[1])])
    weights = tf.reshape(tf.transpose(kernel, (3, 2, 0, 1)), (kernel.shape[-1], -1))
    rows, columns = (tf.range(window.size[axis]) * window.rate[axis] for axis in (0, 1))
    starts = tf.reshape(tf.range(channels)[:, None, None] * length + rows[:, None] * width + columns, [-1])

    kept = tf.cast(is_kept(weights), tf.int32)
    passes = (tf.maximum(tf.reduce_max(tf.reduce_sum(kept, 1)), 1) - 1) // _TAPS_PER_PASS + 1
    # The kept taps come first, in their order. If they do not fill the last pass, others follow, or the last again.
    slots = tf.minimum(tf.range(passes * _TAPS_PER_PASS), weights.shape[1] - 1)
    taps = tf.gather(tf.argsort(-kept, stable=True), slots, axis=1)
    maxima = _maxima(line, tf.gather(weights, taps, batch_dims=1), tf.gather(starts, taps), length)
    maxima = tf.reshape(maxima, (kernel.shape[-1], batch, height, width))
    return tf.transpose(maxima[:, :, : height - reach[0], : width - reach[1]], (1, 2, 3, 0))


def _maxima(line: tf.Tensor, weights: tf.Tensor, starts: tf.Tensor, length: tf.Tensor) -> tf.Tensor:
    @tf.custom_gradient
    def differentiable(line: tf.Tensor, weights: tf.Tensor) -> tuple[tf.Tensor, Callable[..., tuple]]:
        line, weights = tf.stop_gradient(line), tf.stop_gradient(weights)
        maxima = _forward(line, weights, starts, length)
        return maxima, lambda upstream: _backward(line, weights, starts, maxima, tf.convert_to_tensor(upstream))

    return differentiable(line, weights)


def _fold_passes(
    line: tf.Tensor, weights: tf.Tensor, starts: tf.Tensor, fold: Callable[..., tf.Tensor], initial: tf.Tensor
) -> tf.Tensor:
    """Folds the sums of one element's taps, a pass at a time."""

    def one_pass(first: tf.Tensor, state: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        its_weights, its_starts = (tf.slice(each, [first], [_TAPS_PER_PASS]) for each in (weights, starts))
        sums = [
            tf.slice(line, [its_starts[tap]], tf.shape(initial)) + its_weights[tap] for tap in range(_TAPS_PER_PASS)
        ]
        return first + _TAPS_PER_PASS, tf.ensure_shape(fold(first, sums, state), initial.shape)

    return tf.while_loop(lambda first, _: first < tf.size(starts), one_pass, (0, initial))[1]


@tf.function(jit_compile=True, autograph=False)
def _forward(line: tf.Tensor, weights: tf.Tensor, starts: tf.Tensor, length: tf.Tensor) -> tf.Tensor:
    def keep_largest(_: tf.Tensor, sums: list[tf.Tensor], maxima: tf.Tensor) -> tf.Tensor:
        return functools.reduce(tf.maximum, sums, maxima)

    lowest = tf.fill([length], tf.constant(-np.inf, line.dtype))
    elements = range(weights.shape[0])
    return tf.stack([_fold_passes(line, weights[each], starts[each], keep_largest, lowest) for each in elements])


@tf.function(jit_compile=True, autograph=False)
def _backward(line: tf.Tensor, weights: tf.Tensor, starts: tf.Tensor, maxima: tf.Tensor, upstream: tf.Tensor) -> tuple:
    def winners_of(element: int) -> tf.Tensor:
        def keep_winner(first: tf.Tensor, sums: list[tf.Tensor], winners: tf.Tensor) -> tf.Tensor:
            for tap, total in enumerate(sums):
                winners = tf.where(tf.equal(total, its_maxima), first + tap, winners)
            return winners

        its_maxima = maxima[element]
        found = _fold_passes(line, weights[element], starts[element], keep_winner, tf.zeros_like(its_maxima, tf.int32))
        return found + element * tf.shape(starts)[1]

    winners = tf.stack([winners_of(element) for element in range(weights.shape[0])])
    pixels = tf.gather(tf.reshape(starts, [-1]), winners) + tf.range(tf.shape(maxima)[1])
    return tuple(
        tf.reshape(tf.math.unsorted_segment_sum(upstream, indices, tf.size(like)), tf.shape(like))
        for indices, like in ((pixels, line), (winners, weights))
    )
