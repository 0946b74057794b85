"""Module attributes that import their home on first use, so that TensorFlow loads only when needed."""

import importlib
import sys
from collections.abc import Callable, Mapping
from typing import Any

from morphzoo.errors import missing_framework


def lazy_attributes(package: str, homes: Mapping[str, str]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A module's `__getattr__` and `__dir__`. `homes` maps a name to "submodule" or to "submodule:attribute"."""

    def __getattr__(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        submodule, _, attribute = homes[name].partition(":")
        try:
            module = importlib.import_module(f"{package}.{submodule}")
        except ModuleNotFoundError as error:
            if error.name not in ("keras", "tensorflow"):
                raise
            raise missing_framework(f"{package}.{name}", error) from error
        return getattr(module, attribute) if attribute else module

    def __dir__() -> list[str]:
        module = sys.modules[package]
        return sorted([*module.__all__, *(name for name in vars(module) if name.startswith("__"))])

    return __getattr__, __dir__
