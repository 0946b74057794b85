"""Losses for recipes that mind the outlines of strokes, and hairlines."""

from typing import Any

from keras import ops

from morphzoo.losses import CrossEntropyDice, FocalLoss

_LONE = 0.035  # of a square of 28 pixels, which a hairline across it exceeds


class StrokeWeightedDice(CrossEntropyDice):
    """`CrossEntropyDice` whose cross-entropy counts twice along edges, and four times on strokes under 3 px wide."""

    def _weights(self, y_true: Any) -> Any:
        ink = y_true[..., 0]
        eroded = 1 - _dilated(1 - ink)
        edges, thin = _dilated(ink) - eroded, ink - _dilated(eroded)
        return (1 + edges + 2 * thin)[..., None]


class SceneDice(StrokeWeightedDice):
    """The same, with the Dice term of each scene alone, so that one solid does not outweigh the writing of a batch.

    A dot that stands alone gets more weight. It has so few pixels that it would else hardly pay to keep it.
    """

    def _weights(self, y_true: Any) -> Any:
        around = ops.average_pool(ops.average_pool(y_true, (4, 4), (4, 4), "same"), (7, 7), (1, 1), "same")
        is_lone = ops.repeat(ops.repeat(ops.cast(around < _LONE, y_true.dtype), 4, axis=1), 4, axis=2)
        _, height, width, _ = ops.shape(y_true)
        return super()._weights(y_true) + 8 * y_true * is_lone[:, :height, :width]

    def _dice(self, overlap: Any, both: Any) -> Any:
        overlap, both = (ops.mean(each, axis=(1, 2, 3)) for each in (overlap, both))
        return ops.mean((2 * overlap + 0.04) / (both + 0.04))


class InkKeepingDice(StrokeWeightedDice):
    """`StrokeWeightedDice`, with lost ink costing more than a speck. Only users' stored checkpoints name it."""

    def _weights(self, y_true: Any) -> Any:
        return super()._weights(y_true) * (1 + 0.7 * y_true)


class InkWeightedFocal(FocalLoss):
    """The focal loss with ink weighing 1.4 times paper, as the F-measure gains by ink that is just under half likely.

    Unlike `alpha`, this leaves paper its weight, and so the discriminators their share of a generator's loss.
    """

    def call(self, y_true: Any, y_pred: Any) -> Any:
        return super().call(y_true, y_pred) * (1 + 0.4 * y_true[..., 0])


def _dilated(planes: Any) -> Any:
    """By a 3x3 square. Max pooling is slow on a single channel."""
    padded = ops.pad(planes, [(0, 0), (1, 1), (1, 1)])
    rows = ops.maximum(ops.maximum(padded[:, :-2], padded[:, 1:-1]), padded[:, 2:])
    return ops.maximum(ops.maximum(rows[:, :, :-2], rows[:, :, 1:-1]), rows[:, :, 2:])
