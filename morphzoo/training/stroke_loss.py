"""A loss for recipes that minds the outlines of strokes, and hairlines."""

from typing import Any

from keras import ops

from morphzoo.losses import CrossEntropyDice


class StrokeWeightedDice(CrossEntropyDice):
    """`CrossEntropyDice` whose cross-entropy counts twice along edges, and four times on strokes under 3 px wide."""

    def _weights(self, y_true: Any) -> Any:
        def dilated(ink: Any) -> Any:
            return ops.max_pool(ink, 3, strides=1, padding="same")

        eroded = -dilated(-y_true)
        edges, thin = dilated(y_true) - eroded, y_true - dilated(eroded)
        return 1 + edges + 2 * thin
