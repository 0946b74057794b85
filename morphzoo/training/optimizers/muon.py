"""Muon (Jordan et al., 2024) for convolutions. `keras.optimizers.Muon` leaves their kernels to Adam."""

import keras
import tensorflow as tf

_MOMENTUM = 0.95
_QUINTIC = (3.4445, -4.775, 2.0315)  # Jordan's coefficients, which bring small singular values near one quickly
_ITERATIONS = 5
_ADAM_STEP = 0.2  # the typical size of Adam's steps, so that both take the same rate (Liu et al., 2025)
_USUAL_SPREAD = 0.08  # of weights under plain Muon, so that a rate turns a filter as far under both
_FEWEST_CHANNELS = 8  # leaves the first and the last layer to Adam, as Jordan advises


class ConvMuon(keras.optimizers.Adam):
    """Adam, except that the kernels of inner convolutions move along their orthogonalised momentum."""

    def build(self, var_list: list[keras.Variable]) -> None:
        if self.built:
            return
        super().build(var_list)
        self._kernel_momenta = {
            index: self.add_variable_from_reference(variable, "kernel_momentum")
            for index, variable in enumerate(var_list)
            if len(variable.shape) == 4 and min(variable.shape[2:]) >= _FEWEST_CHANNELS
        }

    def update_step(self, gradient: tf.Tensor, variable: keras.Variable, learning_rate: tf.Tensor) -> None:
        momentum = self._kernel_momenta.get(self._get_variable_index(variable))
        if momentum is None:
            super().update_step(gradient, variable, learning_rate)
            return
        gathered = gradient + _MOMENTUM * momentum.value
        self.assign(momentum, gathered)
        matrix = tf.reshape(gradient + _MOMENTUM * gathered, (-1, variable.shape[-1]))
        length = tf.cast(learning_rate, matrix.dtype) * _ADAM_STEP * max(matrix.shape) ** 0.5
        moved = self._moved(tf.reshape(variable, matrix.shape), orthogonalized(matrix) * length)
        self.assign(variable, tf.reshape(moved, variable.shape))

    def _moved(self, filters: tf.Tensor, step: tf.Tensor) -> tf.Tensor:
        return filters - step


class StandardizingMuon(ConvMuon):
    """After each step, it gives every inner filter a mean of zero and the length of He's initialisation.

    It is for networks without batch normalisation. Under plain Muon their activations grow several times with each
    level, until the deep levels die.
    """

    def _moved(self, filters: tf.Tensor, step: tf.Tensor) -> tf.Tensor:
        spread = (2 / filters.shape[0]) ** 0.5
        filters -= step * (spread / _USUAL_SPREAD)
        return tf.math.l2_normalize(filters - tf.reduce_mean(filters, axis=0), axis=0) * 2**0.5


def orthogonalized(matrix: tf.Tensor) -> tf.Tensor:
    """`matrix` with its singular values brought to about one, by Newton-Schulz iteration."""
    if matrix.shape[0] < matrix.shape[1]:
        return tf.transpose(orthogonalized(tf.transpose(matrix)))
    linear, cubic, quintic = _QUINTIC
    # A kernel is far taller than wide, so the iteration runs on its small Gram matrix.
    gram = tf.matmul(matrix, matrix, transpose_a=True)
    squared_norm = tf.linalg.trace(gram) + 1e-24
    identity = tf.eye(matrix.shape[1], dtype=matrix.dtype)
    gram, whitening = gram / squared_norm, identity * tf.math.rsqrt(squared_norm)
    for _ in range(_ITERATIONS):
        factor = linear * identity + cubic * gram + quintic * (gram @ gram)
        gram, whitening = factor @ gram @ factor, whitening @ factor
    return matrix @ whitening
