"""Pretrained Keras models that turn scans of damaged documents into clean black and white.

Importing this package does not import TensorFlow; the first name that needs it does.
"""

from typing import TYPE_CHECKING

from morphzoo import _keras_hook
from morphzoo._lazy import lazy_attributes

if TYPE_CHECKING:
    from morphzoo import data, errors, layers, losses, metrics
    from morphzoo.catalog import list_models
    from morphzoo.exporting.api import export
    from morphzoo.inference.api import binarize, ink_probability, read_pages, refine, run_settings, whiten
    from morphzoo.loading import load
    from morphzoo.settings import RunSettings
    from morphzoo.training.adversarial import adversarial

__version__ = "0.2.0"

__all__ = [
    "RunSettings",
    "adversarial",
    "binarize",
    "data",
    "errors",
    "export",
    "ink_probability",
    "layers",
    "list_models",
    "load",
    "losses",
    "metrics",
    "read_pages",
    "refine",
    "run_settings",
    "whiten",
]

if not TYPE_CHECKING:  # a checker would take any name, even a mistyped one, for an attribute
    __getattr__, __dir__ = lazy_attributes(
        __name__,
        {
            **{name: name for name in ("data", "errors", "layers", "losses", "metrics")},
            **{
                name: f"inference.api:{name}"
                for name in ("binarize", "ink_probability", "read_pages", "refine", "whiten")
            },
            "RunSettings": "settings:RunSettings",
            "run_settings": "inference.api:run_settings",
            "adversarial": "training.adversarial:adversarial",
            "export": "exporting.api:export",
            "list_models": "catalog:list_models",
            "load": "loading:load",
        },
    )


_keras_hook.install()
