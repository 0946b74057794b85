"""Losses on the probability of ink, with targets of 1 for ink."""

from typing import Any

import keras
from keras import ops


@keras.saving.register_keras_serializable(package="morphzoo")
class CrossEntropyDice(keras.losses.Loss):
    """Binary cross-entropy plus one minus the batch's soft F-measure (Dice)."""

    def call(self, y_true: Any, y_pred: Any) -> Any:
        overlap = ops.sum(y_true * y_pred)
        # The added ink keeps the ratio calm on blank batches.
        dice = (2 * overlap + 64) / (ops.sum(y_true) + ops.sum(y_pred) + 64)
        return ops.mean(self._weights(y_true) * ops.binary_crossentropy(y_true, y_pred), axis=-1) + 1 - dice

    def _weights(self, y_true: Any) -> Any:
        return 1


@keras.saving.register_keras_serializable(package="morphzoo")
class FocalLoss(keras.losses.Loss):
    """Focal loss (Lin et al., 2017): cross-entropy times `(1 - p) ** gamma`, `p` being the true class's probability.

    With `alpha`, ink weighs `alpha` and paper `1 - alpha`.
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
