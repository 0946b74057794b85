"""Max-plus correlation, the one kernel under every morphology layer.

Images are planes here: `(channels, batch, groups, height, width)`.
"""

import contextlib
import contextvars
from collections.abc import Iterator

import keras
import numpy as np
from keras import ops

from morphzoo.layers.backend import Tensor, on_tensorflow
from morphzoo.layers.window import Window, is_kept

_unrolling = contextvars.ContextVar("unrolling", default=False)
_SPARSE = 1 / 3  # of the taps; with more of them kept, whole rows are as fast and make a far smaller file


@contextlib.contextmanager
def for_tflite() -> Iterator[None]:
    """Within it, layers trace to plain ops with no loop, which LiteRT's XNNPACK back end can take over."""
    token = _unrolling.set(True)
    try:
        yield
    finally:
        _unrolling.reset(token)


def sparse_max_plus(images: Tensor, kernel: keras.Variable, window: Window) -> Tensor | None:
    """For export, a dilation across channels that skips the taps that are left out; None where it does not apply."""
    if not (on_tensorflow() and _unrolling.get()):
        return None
    import tensorflow as tf

    from morphzoo.layers import max_plus_tensorflow as tuned

    with tf.init_scope():
        weights = kernel.numpy()
    kept = is_kept(weights)
    is_sparse = kept.mean() <= _SPARSE and kept.any(axis=(0, 1, 2)).all()
    return tuned.unrolled_kept_taps(images, weights, window) if is_sparse else None


def max_plus(planes: Tensor, kernel: Tensor, window: Window) -> Tensor:
    """The maximum over channels and taps of `planes + kernel`, without padding.

    `kernel` is `(channels, height, width, groups, filters)`, and the result is `(batch, groups, filters,
    height, width)`. The gradient goes whole to the winning tap; of several that tie, to the last.
    """
    if not on_tensorflow():
        return _portable_max_plus(planes, kernel, window)
    from morphzoo.layers import max_plus_tensorflow as tuned

    return (tuned.unrolled_max_plus if _unrolling.get() else tuned.compiled_max_plus)(planes, kernel, window)


def _portable_max_plus(planes: Tensor, kernel: Tensor, window: Window) -> Tensor:
    """Finds the winners out of the gradient's sight, then looks them up, so that no losing sum is ever stored."""
    _, batch, groups, height, width = planes.shape
    _, _, kernel_width, _, filters = kernel.shape
    channel, tap = _winners(ops.stop_gradient(planes), ops.stop_gradient(kernel), window)

    def position(axis: int) -> Tensor:
        return ops.reshape(ops.arange(tap.shape[axis], dtype="int32"), [-1 if each == axis else 1 for each in range(5)])

    row = position(3) * window.strides[0] + tap // kernel_width * window.rate[0]
    column = position(4) * window.strides[1] + tap % kernel_width * window.rate[1]
    pixel = (((channel * batch + position(0)) * groups + position(1)) * height + row) * width + column
    weight = ((channel * int(np.prod(window.size)) + tap) * groups + position(1)) * filters + position(2)
    return ops.take(ops.reshape(planes, (-1,)), pixel) + ops.take(ops.reshape(kernel, (-1,)), weight)


def _winners(planes: Tensor, kernel: Tensor, window: Window) -> tuple[Tensor, Tensor]:
    """The channel and the tap of each maximum."""
    maxima = taps = None
    for index, (row, column, seen) in enumerate(window.taps(planes[:, :, :, None])):
        total = seen + kernel[:, None, row, column, :, :, None, None]
        taps = ops.zeros_like(total, "int32") if maxima is None else ops.where(total >= maxima, index, taps)
        maxima = total if maxima is None else ops.maximum(maxima, total)
    channel = planes.shape[0] - 1 - ops.cast(ops.argmax(ops.flip(maxima, 0), axis=0), "int32")
    return channel, ops.cast(ops.take_along_axis(taps, channel[None], axis=0)[0], "int32")
