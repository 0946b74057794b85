"""Metrics for `compile()`, over all pixels seen since the last reset. Targets are 1 for ink."""

from typing import Any

import keras
from keras import ops

from morphzoo import losses
from morphzoo.metrics.measures import PERFECT_PSNR


class _PixelCounts(keras.metrics.Metric):
    def __init__(self, threshold: float, name: str, dtype: Any) -> None:
        super().__init__(name=name, dtype=dtype)
        self.threshold = threshold
        self._hits, self._errors, self._pixels = (
            self.add_variable((), "zeros", name=count) for count in ("hits", "errors", "pixels")
        )

    def update_state(self, y_true: Any, y_pred: Any, sample_weight: Any = None) -> None:
        found = ops.cast(y_pred > self.threshold, self.dtype)
        truth = ops.reshape(ops.cast(ops.cast(y_true, "float32") > 0.5, self.dtype), ops.shape(found))
        weights = ops.ones_like(found)
        if sample_weight is not None:
            weights *= losses.spread_over(sample_weight, found)
        self._hits.assign_add(ops.sum(weights * found * truth))
        self._errors.assign_add(ops.sum(weights * ops.abs(found - truth)))
        self._pixels.assign_add(ops.sum(weights))

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "threshold": self.threshold}


@keras.saving.register_keras_serializable(package="morphzoo")
class FMeasure(_PixelCounts):
    """The F-measure of ink, in percent.

    Args:
        threshold: The probability above which a pixel is ink.

    Example:
        >>> float(morphzoo.metrics.FMeasure()(np.ones((1, 2, 2)), np.ones((1, 2, 2, 1))))
        100.0
    """

    def __init__(self, threshold: float = 0.5, name: str = "fm", dtype: Any = None) -> None:
        super().__init__(threshold, name, dtype)
        self._direction = "up"  # read by callbacks in their "auto" mode

    def result(self) -> Any:
        return 100 * (1 - ops.divide_no_nan(self._errors, 2 * self._hits + self._errors))


@keras.saving.register_keras_serializable(package="morphzoo")
class PSNR(_PixelCounts):
    """The peak signal-to-noise ratio of the thresholded prediction, in dB.

    Args:
        threshold: The probability above which a pixel is ink.

    Example:
        >>> round(float(morphzoo.metrics.PSNR()(np.ones((1, 1, 2)), np.array([[[[1.0], [0.0]]]]))), 1)
        3.0
    """

    def __init__(self, threshold: float = 0.5, name: str = "psnr", dtype: Any = None) -> None:
        super().__init__(threshold, name, dtype)
        self._direction = "up"

    def result(self) -> Any:
        return ops.minimum(-10 * ops.log10(ops.divide_no_nan(self._errors, self._pixels)), PERFECT_PSNR)
