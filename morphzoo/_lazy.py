"""Public names that import their home on first use, so that TensorFlow loads only when needed."""

from collections.abc import Callable
from typing import Any

import lazy_loader

from morphzoo.errors import missing_framework


def attach(package: str, file: str) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """A package's `__getattr__`, `__dir__` and `__all__`, from its `.pyi` file. A slim install says what it lacks."""
    attribute, listing, names = lazy_loader.attach_stub(package, file)

    def explained(name: str) -> Any:
        try:
            return attribute(name)
        except ModuleNotFoundError as error:
            if error.name not in ("keras", "tensorflow"):
                raise
            raise missing_framework(f"{package}.{name}", error) from error

    return explained, listing, names
