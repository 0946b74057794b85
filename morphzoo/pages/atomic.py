"""Files that appear whole or not at all."""

import contextlib
import errno
import hashlib
import os
import secrets
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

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
def draft_for(target: Path) -> Iterator[Path]:
    """An empty file that `publish` can turn into `target`. It is no more open to others than `target` is."""
    draft = _draft_path(target)
    with naming_write_faults(target):
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.touch(0o600 if target.exists() else 0o666)
            yield draft
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def publish(draft: Path, target: Path, replaces: bool = True) -> None:
    """A file that is replaced passes its permissions on. Without `replaces`, one in the way is a `FileExistsError`."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    if not replaces:
        with contextlib.suppress(OSError):  # not every file system has links
            return os.link(draft, target)  # which, unlike a move, never replaces
        if os.path.lexists(target):
            raise FileExistsError(errno.EEXIST, "another file has taken its name")
    take_permissions(draft, target)
    os.replace(draft, target)


def take_permissions(new: Path, old: Path) -> None:
    if not old.exists():
        return
    status = old.stat()
    for owner in ((-1, status.st_gid), (status.st_uid, -1)) if hasattr(os, "chown") else ():
        with contextlib.suppress(OSError):  # only root may give a file away
            os.chown(new, *owner)
    with contextlib.suppress(OSError):  # not every file system has permissions
        shutil.copymode(old, new)


@contextlib.contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """A path to write to. It becomes `target` if the block ends well, and is removed if not."""
    with draft_for(target) as draft:
        yield draft
        publish(draft, target)


def write_atomically(target: Path, content: bytes) -> None:
    with atomic_path(target) as draft:
        draft.write_bytes(content)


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
