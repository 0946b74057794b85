"""The architectures, by name. A module in this package joins by using `register`."""

import contextlib
import importlib
import pkgutil
from collections.abc import Callable, Iterator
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
    with channels_last():
        return builders[architecture](**arguments)


@contextlib.contextmanager
def channels_last() -> Iterator[None]:
    """The zoo's networks have their channels last, whatever keras.json makes the default."""
    default = keras.config.image_data_format()
    keras.config.set_image_data_format("channels_last")
    try:
        yield
    finally:
        keras.config.set_image_data_format(default)
