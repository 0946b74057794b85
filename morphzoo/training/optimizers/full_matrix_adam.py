"""An optimizer for tiny morphological networks."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf

_BETA_2 = 0.99
_STEPS_PER_BASIS = 10
_KERNEL_RATE = 0.4  # of the others'


class FullMatrixAdam(keras.optimizers.SGD):
    """Adam for the kernels. The other weights move together, whitened by their gradients' whole second moment.

    Dilations and erosions of one page are nearly equal, and only their differences tell ink from paper. Plain Adam
    learns those slowly. The matrix limits this to some hundreds of such weights.
    """

    def __init__(self, beta_1: float = 0.9, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.beta_1 = beta_1

    def build(self, variables: list[keras.Variable]) -> None:
        if self.built:
            return
        super().build(variables)
        is_kernel = np.concatenate([np.full(np.prod(each.shape), len(each.shape) == 4) for each in variables])
        self._places = [np.flatnonzero(each).astype(np.int32) for each in (is_kernel, ~is_kernel)]
        kernels, others = (each.size for each in self._places)
        self._mean = self.add_variable((kernels + others,), name="mean")
        self._squares = self.add_variable((kernels,), name="squares")
        # In float64, since the smallest eigenvalues are the ones that matter.
        self._products = self.add_variable((others, others), dtype="float64", name="products")
        self._basis = self.add_variable((others, others), "identity", dtype="float64", name="basis")

    def apply(self, grads: Sequence[tf.Tensor], trainable_variables: list[keras.Variable]) -> None:
        self.build(trainable_variables)
        direction = self._direction(tf.concat([tf.reshape(each, [-1]) for each in grads], 0))
        parts = tf.split(direction, [int(np.prod(each.shape)) for each in trainable_variables])
        shaped = [tf.reshape(part, each.shape) for part, each in zip(parts, trainable_variables, strict=True)]
        super().apply(shaped, trainable_variables)

    def _direction(self, gradient: tf.Tensor) -> tf.Tensor:
        step = tf.cast(self.iterations + 1, tf.float32)
        kernels, others = self._places
        mean = self._averaged(self._mean, gradient, self.beta_1)
        kernel_mean, other_mean = tf.gather(mean, kernels), tf.gather(mean, others)
        squares = self._averaged(self._squares, tf.gather(gradient, kernels) ** 2, _BETA_2)
        whitened = self._whitened(other_mean, tf.gather(gradient, others), step)
        directions = [_KERNEL_RATE * kernel_mean / (tf.sqrt(squares) + 1e-7), whitened]
        return tf.dynamic_stitch(self._places, directions) * tf.sqrt(1 - _BETA_2**step) / (1 - self.beta_1**step)

    def _whitened(self, mean: tf.Tensor, gradient: tf.Tensor, step: tf.Tensor) -> tf.Tensor:
        mean, gradient = (tf.cast(each, tf.float64) for each in (mean, gradient))
        products = self._averaged(self._products, gradient[:, None] * gradient, _BETA_2)
        basis = tf.cond(
            step % _STEPS_PER_BASIS == 0, lambda: tf.linalg.eigh(products)[1], lambda: tf.identity(self._basis.value)
        )
        self.assign(self._basis, basis)
        spreads = tf.sqrt(tf.abs(tf.reduce_sum(basis * (products @ basis), axis=0))) + 1e-7
        return tf.cast(tf.linalg.matvec(basis, tf.linalg.matvec(basis, mean, transpose_a=True) / spreads), tf.float32)

    def _averaged(self, average: keras.Variable, value: tf.Tensor, beta: float) -> tf.Tensor:
        updated = beta * average.value + (1 - beta) * value
        self.assign(average, updated)
        return updated

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "beta_1": self.beta_1}
