"""Training data: patches of your pages, and synthetic pages."""

from typing import TYPE_CHECKING

from morphzoo._lazy import lazy_attributes

if TYPE_CHECKING:
    from morphzoo.data.pipeline import patches, tiles
    from morphzoo.data.synth.generator import Synthesizer
    from morphzoo.data.synth.stream import synthetic

__all__ = ["Synthesizer", "patches", "synthetic", "tiles"]

if not TYPE_CHECKING:  # a checker would take any name, even a mistyped one, for an attribute
    __getattr__, __dir__ = lazy_attributes(
        __name__,
        {
            "patches": "pipeline:patches",
            "tiles": "pipeline:tiles",
            "Synthesizer": "synth.generator:Synthesizer",
            "synthetic": "synth.stream:synthetic",
        },
    )
