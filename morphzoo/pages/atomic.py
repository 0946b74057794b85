"""Files that appear whole or not at all."""

import contextlib
import hashlib
import os
import secrets
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from morphzoo.errors import OutputError, one_line


def _draft_prefix(target: Path) -> str:
    return f".morphzoo-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]}"


def _draft_path(target: Path) -> Path:
    """A hidden name beside `target`. It is unique, since a cluster may run one job twice at once."""
    return target.with_name(f"{_draft_prefix(target)}.{secrets.token_hex(4)}.partial")


@contextlib.contextmanager
def naming_write_faults(target: Path) -> Iterator[None]:
    try:
        yield
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(f"{target}: cannot be written ({one_line(error)})") from error


@contextlib.contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """A path to write to. It becomes `target` if the block ends well, and is removed if not."""
    draft = _draft_path(target)
    with naming_write_faults(target):
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


@contextlib.contextmanager
def atomic_file(target: Path) -> Iterator[BinaryIO]:
    with atomic_path(target) as draft, draft.open("w+b") as file:
        yield file


def write_atomically(target: Path, content: bytes) -> None:
    with atomic_file(target) as file:
        file.write(content)


def remove_drafts(targets: Iterable[Path]) -> None:
    """Removes what killed runs left behind while writing `targets`, and no other run's drafts."""
    prefixes = defaultdict(set)
    for target in targets:
        prefixes[target.parent].add(_draft_prefix(target))
    for folder, ours in prefixes.items():
        for draft in folder.glob(".morphzoo-*.partial"):
            if draft.name.rsplit(".", 2)[0] in ours:
                draft.unlink(missing_ok=True)


@contextlib.contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """A passing folder on `target`'s file system, for writers that insist on a file's ending or write a folder."""
    with naming_write_faults(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".morphzoo-", dir=target.parent) as folder:
            yield Path(folder)
