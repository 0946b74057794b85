"""Max-plus correlation, the one kernel under every morphology layer.

Images are planes here: `(channels, batch, groups, height, width)`.
"""

import contextlib
import contextvars
from collections.abc import Iterator

import keras
import numpy as np
from keras import ops

from morphzoo.errors import InputError
from morphzoo.layers.backend import Tensor, on_tensorflow
from morphzoo.layers.window import LEFT_OUT, Window, is_kept

_unrolling = contextvars.ContextVar("unrolling", default=False)
_quantizing = contextvars.ContextVar("quantizing", default=False)


@contextlib.contextmanager
def as_plain_ops(quantized: bool = False) -> Iterator[None]:
    """Within it, layers trace to plain ops, with no loop and no XLA, which every target of export can run."""
    tokens = _unrolling.set(True), _quantizing.set(quantized)
    try:
        yield
    finally:
        _unrolling.reset(tokens[0])
        _quantizing.reset(tokens[1])


def weights_to_export(kernel: keras.Variable) -> np.ndarray | None:
    """During export, those of an element with taps left out. No integer holds their weight, so they must be skipped."""
    if not (on_tensorflow() and _unrolling.get()):
        return None
    weights = _values(kernel)
    return None if is_kept(weights).all() else weights


def _values(kernel: keras.Variable) -> np.ndarray:
    import tensorflow as tf

    with tf.init_scope():
        return np.asarray(kernel.numpy())


def pad_with_lowest(images: Tensor, margins: list[tuple[int, int]], kernel: keras.Variable) -> Tensor:
    """With a value that never wins under `kernel`. Integers have no infinity, and LiteRT aborts on one."""
    if not _quantizing.get():
        return ops.pad(images, margins, constant_values=-np.inf)
    weights = _values(kernel)
    lowest = ops.min(images) - float(np.ptp(weights[is_kept(weights)]))
    return ops.pad(images - lowest, margins) + lowest


def negated(images: Tensor) -> Tensor:
    """TFLite multiplies integers, but negates only floats."""
    return images * -1 if _quantizing.get() else -images


def sparse_max_plus(images: Tensor, weights: np.ndarray, window: Window) -> Tensor:
    """A dilation by the taps that are kept. With three axes, `weights` keeps the channels apart."""
    from morphzoo.layers.max_plus_tensorflow import unrolled_kept_taps

    if weights.ndim == 3:
        weights = np.where(np.eye(weights.shape[2], dtype=bool), weights[..., None], np.float32(LEFT_OUT))
    if not is_kept(weights).any(axis=(0, 1, 2)).all():
        raise InputError("A structuring element has all its positions left out, so it has no result to export")
    return unrolled_kept_taps(images, weights, window)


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
