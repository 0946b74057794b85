"""Losses on the probability of ink, with targets of 1 for ink."""

from typing import Any

import keras
from keras import ops

__all__ = ["CrossEntropyDice", "FocalLoss"]


def spread_over(values: Any, y_pred: Any) -> Any:
    """Targets, or weights for a batch, a page or a pixel, with as many axes as the prediction."""
    values = ops.cast(ops.convert_to_tensor(values), y_pred.dtype)
    if getattr(values.shape, "rank", 0) is None:  # TensorFlow has seen batches with and without the last axis
        import tensorflow as tf

        rank = len(y_pred.shape)
        shape = tf.concat([tf.shape(values), tf.ones(rank - tf.rank(values), tf.int32)], 0)
        return tf.ensure_shape(tf.reshape(values, shape), [None] * rank)
    while len(values.shape) < len(y_pred.shape):
        values = values[..., None]
    return values


class _PixelLoss(keras.losses.Loss):
    """Takes targets and sample weights with or without a last axis of one."""

    def __call__(self, y_true: Any, y_pred: Any, sample_weight: Any = None) -> Any:
        y_pred = ops.convert_to_tensor(y_pred, self.dtype)
        y_true = spread_over(y_true, y_pred)
        if sample_weight is None:
            return super().__call__(y_true, y_pred)
        weights = spread_over(sample_weight, y_pred) * ops.ones_like(y_pred)
        return super().__call__(self._targets(y_true, weights), y_pred, ops.mean(weights, axis=-1))

    def _targets(self, y_true: Any, weights: Any) -> Any:
        return y_true


@keras.saving.register_keras_serializable(package="morphzoo")
class CrossEntropyDice(_PixelLoss):
    """Binary cross-entropy plus one minus the batch's soft F-measure (Dice).

    A pixel whose `sample_weight` is 0 counts in neither term, so pages may be partly labelled.

    Example:
        >>> truth = np.ones((1, 8, 8))
        >>> round(float(morphzoo.losses.CrossEntropyDice()(truth, truth[..., None])), 3)
        0.0
    """

    def _targets(self, y_true: Any, weights: Any) -> Any:
        return y_true, weights  # Keras weights a loss only after `call`, when the Dice term has mixed all pixels

    def call(self, y_true: Any, y_pred: Any) -> Any:
        y_true, counted = y_true if isinstance(y_true, tuple) else (y_true, 1)
        dice = self._dice(counted * y_true * y_pred, counted * (y_true + y_pred))
        return ops.mean(self._weights(y_true) * ops.binary_crossentropy(y_true, y_pred), axis=-1) + 1 - dice

    def _dice(self, overlap: Any, both: Any) -> Any:
        return (2 * ops.sum(overlap) + 64) / (ops.sum(both) + 64)  # the added ink keeps it calm on blank batches

    def _weights(self, y_true: Any) -> Any:
        return 1


@keras.saving.register_keras_serializable(package="morphzoo")
class FocalLoss(_PixelLoss):
    """Focal loss (Lin et al., 2017): cross-entropy times `(1 - p) ** gamma`, `p` being the true class's probability.

    Args:
        gamma: How much less the pixels count that are already right. With 0, this is plain cross-entropy.
        alpha: If given, ink weighs `alpha` and paper `1 - alpha`.

    Example:
        >>> round(float(morphzoo.losses.FocalLoss(gamma=0)(np.ones((1, 2, 2)), np.full((1, 2, 2, 1), 0.5))), 3)
        0.693
    """

    def __init__(self, gamma: float = 2.0, alpha: float | None = None, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.gamma = gamma
        self.alpha = alpha

    def call(self, y_true: Any, y_pred: Any) -> Any:
        return keras.losses.binary_focal_crossentropy(
            y_true, y_pred, apply_class_balancing=self.alpha is not None, alpha=self.alpha, gamma=self.gamma
        )

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "gamma": self.gamma, "alpha": self.alpha}
