"""Faster float32 convolutions for training on a CPU without bfloat16. They equal TensorFlow's up to rounding.

TensorFlow does not use Winograd's algorithm there, which needs a quarter of the products of a 3x3 convolution, and
under AVX2 it takes twice as long over a kernel's gradient as over the convolution itself.
"""

import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import keras
import tensorflow as tf

_LANES = 8  # the compiled loops take this many channels at once
_plain_convolution = keras.layers.Conv2D.convolution_op


def use_in_all_layers() -> None:
    """From now on, this process's models can be trained and saved, but not exported."""
    _ops()
    keras.layers.Conv2D.convolution_op = convolution


def convolution(layer: keras.layers.Conv2D, inputs: tf.Tensor, kernel: keras.Variable) -> tf.Tensor:
    size, width, _, filters = kernel.shape
    is_usual = (layer.data_format, layer.dilation_rate, layer.groups) == ("channels_last", (1, 1), 1)
    is_square = size == width and layer.strides[0] == layer.strides[1]
    if not (is_usual and is_square and (layer.padding == "same" or size == 1) and inputs.dtype == tf.float32):
        return _plain_convolution(layer, inputs, kernel)
    padded = tf.pad(kernel, [(0, 0)] * 3 + [(0, -filters % _LANES)])
    is_winograd = size == 3 and layer.strides[0] == 1 and inputs.shape[3] % _LANES == 0
    outputs = _winograd(inputs, padded) if is_winograd else _direct(inputs, padded, layer.strides[0])
    return outputs[..., :filters] if filters % _LANES else outputs


@tf.custom_gradient
def _winograd(inputs: tf.Tensor, kernel: tf.Tensor) -> Any:
    def gradients(error: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        backward = _ops().winograd(error, tf.transpose(tf.reverse(kernel, (0, 1)), (0, 1, 3, 2)))
        return tf.ensure_shape(backward, inputs.shape), _summed(_ops().winograd_kernel_gradients(inputs, error), kernel)

    return tf.ensure_shape(_ops().winograd(inputs, kernel), (*inputs.shape[:3], kernel.shape[3])), gradients


def _direct(inputs: tf.Tensor, kernel: tf.Tensor, stride: int) -> tf.Tensor:
    @tf.custom_gradient
    def convolved(inputs: tf.Tensor, kernel: tf.Tensor) -> Any:
        def gradients(error: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
            shares = _ops().kernel_gradients(inputs, error, size=kernel.shape[0], stride=stride)
            return tf.nn.conv2d_transpose(error, kernel, tf.shape(inputs), stride, "SAME"), _summed(shares, kernel)

        return tf.nn.conv2d(inputs, kernel, stride, "SAME"), gradients

    return convolved(inputs, kernel)


def _summed(shares: tf.Tensor, kernel: tf.Tensor) -> tf.Tensor:
    return tf.ensure_shape(tf.reduce_sum(shares, axis=0), kernel.shape)


@functools.cache
def _ops() -> Any:
    options = ["-shared", "-fPIC", "-O3", "-march=native", "-w", *tf.sysconfig.get_compile_flags()]
    options += ["-ffinite-math-only", "-fno-signed-zeros"]  # so that the zeros of Winograd's matrices cost nothing
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder) / "convolutions.so")
        source = Path(__file__).with_suffix(".cc")
        subprocess.run(["g++", source, "-o", library, *options, *tf.sysconfig.get_link_flags()], check=True)
        return tf.load_op_library(library)
