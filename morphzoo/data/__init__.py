"""Training data: patches of your pages, and synthetic pages."""

from morphzoo import _lazy

__getattr__, __dir__, __all__ = _lazy.attach(__name__, __file__)
