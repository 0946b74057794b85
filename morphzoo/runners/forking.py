"""What keeps a runtime from hanging in a forked process."""

import os
import threading
from collections.abc import Callable
from typing import Any

from morphzoo.errors import MorphzooError

_inherited: list[Any] = []
_keras_process: dict[str, int] = {}


class PerProcess:
    """A runtime's threads do not survive a fork, so a child makes its own runtime."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make = make
        self._made: dict[int, tuple[Any, threading.Lock]] = {}
        self.get()

    def get(self) -> tuple[Any, threading.Lock]:
        if os.getpid() not in self._made:
            self._made.setdefault(os.getpid(), (self._make(), threading.Lock()))
        return self._made[os.getpid()]

    def __del__(self, inherited: list[Any] = _inherited, own: Callable[[], int] = os.getpid) -> None:
        # Freeing the parent's would wait for its threads for ever. The arguments outlive the module's names at exit.
        inherited.extend(made for process, made in self._made.items() if process != own())


def check_not_forked() -> None:
    """To be called before each use of Keras or TensorFlow, whose threads do not survive a fork."""
    if _keras_process.setdefault("id", os.getpid()) != os.getpid():
        raise MorphzooError(
            "This process was forked after a Keras model had run, and would hang on one. Start workers with "
            "multiprocessing.get_context('spawn'), or export the model to .tflite, which runs after a fork"
        )
