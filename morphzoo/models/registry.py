"""The architectures, by name. A module in this package joins by using `register`."""

import importlib
import pkgutil
from collections.abc import Callable
from typing import Any, TypeVar

import keras

from morphzoo.errors import unknown_choice

Builder = TypeVar("Builder", bound=Callable[..., keras.Model])

_builders: dict[str, Callable[..., keras.Model]] = {}


def register(builder: Builder) -> Builder:
    """Registers a function that returns a network, under the function's name."""
    _builders[builder.__name__] = builder
    return builder


def architectures() -> dict[str, Callable[..., keras.Model]]:
    package = importlib.import_module(__package__)
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{__package__}.{module.name}")
    return dict(sorted(_builders.items()))


def build(architecture: str, **arguments: Any) -> keras.Model:
    builders = architectures()
    if architecture not in builders:
        raise unknown_choice("architecture", builders, architecture)
    return builders[architecture](**arguments)
