"""What this process may use of its machine, and its standard error."""

import contextlib
import functools
import math
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

_stderr_lock = threading.RLock()


@functools.cache
def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *cpu_quotas(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"))])


def cpu_quotas(root: Path, membership: Path) -> Iterator[int]:
    """The limit in cores of each control group that holds this process. A container sees all of its host's cores."""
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


@contextlib.contextmanager
def native_logs_hidden() -> Iterator[None]:
    """TensorFlow and LiteRT write their greetings straight to descriptor 2, past every log setting."""
    if sys.__stderr__ is None:  # it was closed, and descriptor 2 may now be any file
        yield
        return
    with _stderr_lock, open(os.devnull, "wb") as sink:
        sys.stderr.flush()
        original = os.dup(2)
        os.dup2(sink.fileno(), 2)
        try:
            yield
        finally:
            sys.stderr.flush()
            os.dup2(original, 2)
            os.close(original)
