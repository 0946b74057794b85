"""What this process may use of its machine, and its standard error."""

import contextlib
import ctypes
import functools
import io
import math
import os
import platform
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_lock, _hidden = threading.Lock(), contextlib.ExitStack()
_hiders = 0
_MALLOC_OPTIONS = {"M_TRIM_THRESHOLD": -1, "M_TOP_PAD": -2, "M_MMAP_MAX": -4, "M_ARENA_MAX": -8}  # from malloc.h


@functools.cache
def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *cpu_quotas(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"))])


def cpu_quotas(root: Path, membership: Path) -> Iterator[int]:
    """The limit in cores of each control group that holds this process. A container sees all of its host's cores.

    joblib reads only the root group, and so misses the limit of a systemd service or of a nested container.
    """
    groups = {""}
    with contextlib.suppress(OSError):
        groups |= {line.split(":", 2)[-1].strip("/") for line in membership.read_text().splitlines()}
    for group in {each for name in groups for each in (Path(name), *Path(name).parents)}:
        version_1 = [root / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
        for files in ([root / group / "cpu.max"], version_1):
            with contextlib.suppress(OSError, ValueError):  # "max" and -1 stand for no limit
                quota, period = (int(word) for file in files for word in file.read_text().split())
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)


def share_one_heap() -> None:
    """glibc gives each thread a heap, and the holes in them add up over a long batch of pages of many sizes."""
    _tune_malloc(M_ARENA_MAX=1)


def keep_freed_memory() -> None:
    """glibc returns each large array to the system, and a training step then waits for fresh pages."""
    _tune_malloc(M_MMAP_MAX=0, M_TRIM_THRESHOLD=2**31 - 1, M_TOP_PAD=1 << 28)


def _tune_malloc(**options: int) -> None:
    if platform.libc_ver()[0] == "glibc":
        for name, value in options.items():
            ctypes.CDLL(None).mallopt(_MALLOC_OPTIONS[name], value)


class _Forgiving(io.FileIO):
    """Nobody may be listening, and that must not stop the work."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


@contextlib.contextmanager
def native_logs_hidden() -> Iterator[None]:
    """Discards what C libraries write to descriptor 2, past every log setting. `sys.stderr` still gets through."""
    global _hiders
    with _lock:
        if not _hiders and sys.__stderr__:  # if it was closed, descriptor 2 may now be any file
            _hide()
        _hiders += 1
    try:
        yield
    finally:
        with _lock:
            _hiders -= 1
            if not _hiders:
                _hidden.close()


def _hide() -> None:
    private = _Forgiving(os.dup(2), "w")
    _hidden.callback(private.close)
    if (own := sys.__stderr__) and sys.stderr is own:
        text = io.TextIOWrapper(private, own.encoding, "backslashreplace", write_through=True)
        _hidden.callback(text.close)
        _hidden.enter_context(contextlib.redirect_stderr(text))
    _hidden.callback(os.dup2, private.fileno(), 2)
    with open(os.devnull, "wb") as sink:
        os.dup2(sink.fileno(), 2)
