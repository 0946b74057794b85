"""Which backend Keras runs on. TensorFlow has tuned paths, and the others go through `keras.ops`."""

from collections.abc import Iterator
from typing import Any

import keras

from morphzoo.errors import MorphzooError

Tensor = Any


def on_tensorflow() -> bool:
    return bool(keras.backend.backend() == "tensorflow")


def on_jax() -> bool:
    return bool(keras.backend.backend() == "jax")


def require_backend(purpose: str, *allowed: str) -> None:
    if keras.backend.backend() not in (name.lower() for name in allowed):
        raise MorphzooError(
            f"{purpose} needs {' or '.join(allowed)}, but Keras runs on {keras.backend.backend()}: "
            "save the model as .keras, and do this with KERAS_BACKEND=tensorflow"
        )


def part_from_averages(model: keras.Model) -> None:
    """Keras leaves a weight and the running average that it took in one buffer, which JAX's next step would free."""
    if on_jax():
        for weight in model.trainable_weights:
            weight.assign(keras.ops.copy(weight))


def layers_within(layer: keras.Layer) -> Iterator[keras.Layer]:
    """The layer and all that it holds, at any depth, each once."""
    seen, waiting = set(), [layer]
    while waiting:
        item = waiting.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, keras.Layer):
            yield item
            # PyTorch keeps a module's children in a dictionary among its attributes.
            waiting += reversed([*getattr(item, "layers", ()), *vars(item).values()])
        elif isinstance(item, list | tuple | dict):
            waiting += reversed(list(item.values() if isinstance(item, dict) else item))
