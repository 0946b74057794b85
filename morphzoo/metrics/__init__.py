"""The measures of the DIBCO contests, for finished pages and for `compile()`."""

from morphzoo import _lazy

__getattr__, __dir__, __all__ = _lazy.attach(__name__, __file__)
