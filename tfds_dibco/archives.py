"""Reads the images out of ZIP, RAR and 7z archives."""

import re
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np

from morphzoo.errors import InputError, MorphzooError, one_line
from morphzoo.pages import read_pixels

# A page's id, and the mark of a truth. Skeletons, weights and notes do not match.
_IMAGE_NAME = re.compile(r"(?P<id>[a-z]*\d+)(?P<mark>_(est)?gt)?\.(bmp|png|jpe?g|tiff?)", re.IGNORECASE)


def read_images(archive: Path) -> Iterator[tuple[str, bool, np.ndarray]]:
    """Each image's id, whether its name marks it as a truth, and its pixels.

    A member's name never becomes a path, so nothing can be written outside the temporary folder.
    """
    with tempfile.TemporaryDirectory() as folder:
        for name, content in _members(archive):
            if match := _IMAGE_NAME.fullmatch(PurePosixPath(name.replace("\\", "/")).name):
                copy = Path(folder) / "member"
                copy.write_bytes(content)
                try:
                    yield match["id"].upper(), bool(match["mark"]), read_pixels(copy)
                except InputError as error:
                    raise InputError(str(error).replace(str(copy), f"{name} in {archive}")) from error


def _members(archive: Path) -> Iterator[tuple[str, bytes]]:
    with archive.open("rb") as file:
        is_zip = file.read(2) == b"PK"
    if is_zip:
        with zipfile.ZipFile(archive) as zipped:
            yield from ((entry.filename, zipped.read(entry)) for entry in zipped.infolist() if not entry.is_dir())
        return
    try:
        import libarchive
    except (ImportError, OSError, AttributeError, TypeError) as error:  # how it fails without the C library varies
        raise MorphzooError(
            "RAR and 7z archives need the libarchive library: `apt install libarchive13` or `brew install libarchive`"
        ) from error
    try:
        with libarchive.file_reader(str(archive)) as entries:
            yield from ((str(entry.pathname), b"".join(entry.get_blocks())) for entry in entries if entry.isfile)
    except libarchive.ArchiveError as error:
        raise InputError(f"{archive}: cannot be unpacked ({one_line(error)})") from error
