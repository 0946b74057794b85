"""Pretrained Keras models that turn scans of damaged documents into clean black and white.

Importing this package does not import TensorFlow; the first name that needs it does. `__init__.pyi` lists the names.
"""

from morphzoo import _keras_hook, _lazy

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = _lazy.attach(__name__, __file__)

_keras_hook.install()
