"""The measures of the DIBCO contests, for finished pages and for `compile()`."""

from typing import TYPE_CHECKING

from morphzoo._lazy import lazy_attributes
from morphzoo.metrics.scoring import score
from morphzoo.metrics.weights import generate_weights, read_weights

if TYPE_CHECKING:
    from morphzoo.metrics.streaming import PSNR, FMeasure

__all__ = ["PSNR", "FMeasure", "generate_weights", "read_weights", "score"]

if not TYPE_CHECKING:  # a checker would take any name, even a mistyped one, for an attribute
    __getattr__, __dir__ = lazy_attributes(__name__, {"FMeasure": "streaming:FMeasure", "PSNR": "streaming:PSNR"})
