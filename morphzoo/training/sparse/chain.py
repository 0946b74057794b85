"""Trains a pruned morphnet many times faster than its layers can, if Numba is installed."""

import importlib.util
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from morphzoo.layers.filter_banks import MorphBlock
from morphzoo.layers.window import Window
from morphzoo.machine import usable_cores

_WEIGHTS_PER_BLOCK = 4


def has_numba() -> bool:
    return importlib.util.find_spec("numba") is not None


class CompiledChain(keras.Model):
    """Gives what `network`, a morphnet with `mirrored=True`, gives. It shares the weights, and falls back on it."""

    def __init__(self, network: keras.Model) -> None:
        super().__init__(name=network.name)
        self.network = network
        self.built = True

    def call(self, pages: tf.Tensor) -> tf.Tensor:
        blocks = [layer for layer in self.network.layers if isinstance(layer, MorphBlock)]
        if not has_numba() or any(block.padding != "valid" for block in blocks):
            return self.network(pages)
        padded = self.network.get_layer("pad")(self.network.get_layer("scale")(pages))
        chain = _Chain([Window(block.kernel_size, rate=block.dilation_rate) for block in blocks])
        weights = [tf.convert_to_tensor(weight) for block in blocks for weight in block.weights]

        @tf.custom_gradient
        def logits_of(*weights: tf.Tensor) -> tuple[tf.Tensor, Callable[..., Any]]:
            def gradients(upstream: tf.Tensor) -> list[tf.Tensor]:
                found = tf.numpy_function(chain.backward, [upstream], [tf.float32] * len(weights))
                return [tf.ensure_shape(each, weight.shape) for each, weight in zip(found, weights, strict=True)]

            logits = tf.numpy_function(chain.forward, [padded, *weights], tf.float32)
            return tf.ensure_shape(logits, (*pages.shape[:3], 1)), gradients

        return keras.activations.sigmoid(logits_of(*weights))


class _Chain:
    """The blocks in a row, an image to a thread. `backward` belongs to the last `forward`."""

    def __init__(self, windows: list[Window]) -> None:
        self._windows = windows
        self._threads = ThreadPoolExecutor(usable_cores())

    def forward(self, images: np.ndarray, *weights: np.ndarray) -> np.ndarray:
        from morphzoo.training.sparse import chain_loops

        _, height, width, channels = images.shape
        self._blocks, self._kernel_shapes, self._row_length = [], [], width
        length = height * width
        self._line_shapes = [(channels, length)]
        for index, window in enumerate(self._windows):
            its_weights = [np.array(each) for each in weights[index * _WEIGHTS_PER_BLOCK :][:_WEIGHTS_PER_BLOCK]]
            self._blocks.append(block := chain_loops.prepared(its_weights, window, width, self._line_shapes[-1][1]))
            self._kernel_shapes.append(its_weights[0].shape)
            self._line_shapes.append((block.bias.size, block.length))
        rows, columns = (
            side - sum(each.reach(axis) for each in self._windows) for axis, side in enumerate((height, width))
        )

        def one(image: np.ndarray) -> tuple[np.ndarray, list[Any]]:
            lines, winners = image.reshape(length, channels).T.copy(), []
            for block in self._blocks:
                lines, *found = chain_loops.forward(block, lines)
                winners.append(found)
            return np.resize(lines, (rows, width, 1))[:, :columns], winners

        logits, self._winners = zip(*self._threads.map(one, images), strict=True)
        return np.array(logits)

    def backward(self, upstream: np.ndarray) -> list[np.ndarray]:
        from morphzoo.training.sparse import chain_loops

        wide = np.pad(upstream[..., 0], [(0, 0), (0, 0), (0, self._row_length - upstream.shape[2])])

        def one(slopes: np.ndarray, winners: list[Any]) -> list[tuple[np.ndarray, ...]]:
            lines, totals = slopes.reshape(1, -1)[:, : self._blocks[-1].length].copy(), []
            for block, found, shape in [*zip(self._blocks, winners, self._line_shapes, strict=False)][::-1]:
                totals.append(tuple(np.zeros_like(each) for each in (block.weights, block.combination, block.bias)))
                chain_loops.backward(block, *found, lines, totals[-1], lines := np.zeros(shape, np.float32))
            return totals[::-1]

        by_block = zip(*self._threads.map(one, wide, self._winners), strict=True)
        return [
            gradient
            for block, totals, shape in zip(self._blocks, by_block, self._kernel_shapes, strict=True)
            for gradient in chain_loops.weight_gradients(
                block, [np.sum(each, axis=0) for each in zip(*totals, strict=True)], shape
            )
        ]
