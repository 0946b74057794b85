"""Errors whose message is one line that names the cause, fit to show without a traceback."""

import importlib
from collections.abc import Iterable
from types import ModuleType


class MorphzooError(Exception):
    """Base of every error that morphzoo raises on purpose."""


class InputError(MorphzooError, ValueError):
    """A file, array or argument that cannot be used."""


class MissingFileError(InputError, FileNotFoundError):
    """A file or folder that does not exist."""


class PageTooLargeError(InputError):
    """A page of more pixels than the limit."""


class OutputError(MorphzooError, OSError):
    """A result that could not be written."""


class MissingExtraError(MorphzooError, ImportError):
    """An optional dependency that is not installed."""


class MorphzooWarning(UserWarning):
    """An input that can be used, but is probably not what was meant."""


def unknown_choice(what: str, valid: Iterable[str], received: object) -> InputError:
    return InputError(f"Unknown {what}. Expected one of: {', '.join(valid)}. Received: {received!r}")


def one_line(error: BaseException) -> str:
    """The message of a foreign error, squeezed onto one line."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return " ".join(text.split())[:300] or type(error).__name__


def printable(text: str) -> str:
    """As one line. A file's name may hold control characters, or bytes that are no text."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def missing_framework(purpose: str, error: ImportError) -> MissingExtraError:
    return MissingExtraError(
        f"{purpose} needs TensorFlow and Keras, which a slim install lacks ({one_line(error)}): "
        "in morphzoo's source folder, run pip install ."
    )


def import_keras(purpose: str) -> ModuleType:
    try:
        return importlib.import_module("keras")
    except ImportError as error:
        raise missing_framework(purpose, error) from error


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the '{extra}' extra: in morphzoo's source folder, run pip install '.[{extra}]'"
        ) from error
