"""Keras layers of mathematical morphology, with learned structuring elements."""

import keras  # noqa: F401  (first, so that morphzoo's import hook never meets a half-loaded layer module)

from morphzoo.layers import framing, normalization, page_view  # noqa: F401  (saved networks name these layers)
from morphzoo.layers.drawing import draw_structuring_elements
from morphzoo.layers.filter_banks import Dilation2D, Erosion2D, HitOrMiss2D, MorphBlock, MorphGradient2D
from morphzoo.layers.openings import Closing2D, Opening2D, TopHat2D
from morphzoo.layers.output import InkProbability
from morphzoo.layers.reconstruction import Reconstruction2D

__all__ = [
    "Closing2D",
    "Dilation2D",
    "Erosion2D",
    "HitOrMiss2D",
    "InkProbability",
    "MorphBlock",
    "MorphGradient2D",
    "Opening2D",
    "Reconstruction2D",
    "TopHat2D",
    "draw_structuring_elements",
]
