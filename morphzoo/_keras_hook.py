"""Makes `import morphzoo` enough for `keras.models.load_model`, whichever of the two is imported first."""

import importlib
from types import ModuleType

import wrapt

# The modules whose classes a saved model may name. One of them may be the very module that is importing Keras,
# and so be half loaded: they take names from each other only when called.
_SERIALIZABLE = ("layers", "losses", "metrics.streaming", "models.conventions", "training.adversarial")


def _register(_: ModuleType) -> None:
    for name in _SERIALIZABLE:
        importlib.import_module(f"morphzoo.{name}")


def install() -> None:
    wrapt.register_post_import_hook(_register, "keras")
