"""The record of what made a file, which lies in the file's own metadata as JSON.

Its key `content` is the SHA-256 of the file itself, without that value. It tells whether anyone has
changed the file since.
"""

import hashlib
import json
import mmap
import zlib
from pathlib import Path
from typing import Any

from PIL import JpegImagePlugin, PngImagePlugin, TiffImagePlugin

from morphzoo.pages.formats import detect_format

Record = dict[str, Any]

PNG_KEY = "morphzoo"
PDF_KEY = "/Morphzoo"
# A PDF may encrypt or compress its strings, so it has the hash as a name in its trailer.
PDF_HASH_KEY = "/MorphzooContent"
BLANK_HASH = "sha256-" + "0" * 64

_PNG_TAIL = len('"}') + 4  # the end of the record, and its chunk's checksum


def with_blank_hash(record: Record) -> str:
    return json.dumps({**record, "content": BLANK_HASH})


def fill_in_hash(path: Path) -> None:
    with path.open("r+b") as file, mmap.mmap(file.fileno(), 0) as content:
        at = content.rfind(BLANK_HASH.encode())
        end = at + len(BLANK_HASH)
        content[at:end] = _hash_around(content, at).encode()
        if _is_png(content):
            chunk = content.rfind(f"tEXt{PNG_KEY}\0".encode(), 0, at)
            content[end + 2 : end + _PNG_TAIL] = zlib.crc32(content[chunk : end + 2]).to_bytes(4)


def is_unchanged(path: Path, record: Record) -> bool:
    """False also for a result of an earlier release, whose record has no hash."""
    expected = str(record.get("content", BLANK_HASH))
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        at = content.rfind(expected.encode())
        return at >= 0 and _hash_around(content, at) == expected


def _is_png(content: mmap.mmap) -> bool:
    return content[:4] == b"\x89PNG"


def _hash_around(content: mmap.mmap, at: int) -> str:
    digest, after = hashlib.sha256(), at + len(BLANK_HASH) + _PNG_TAIL * _is_png(content)
    for start, stop in ((0, at), (after, len(content))):
        content.seek(min(start, len(content)))
        while block := content.read(min(stop - content.tell(), 1 << 20)):
            digest.update(block)
    return f"sha256-{digest.hexdigest()}"


def read_record(path: Path) -> Record | None:
    """None if the file has none, or cannot be read."""
    try:
        record = _stored(path, detect_format(path))
        is_ours = record["model"]["name"] and isinstance(record["options"], dict)
        return record if is_ours and {"name", "sha256", "place"} <= record["input"].keys() else None
    except Exception:  # decoders meet damage with every type of error
        return None


def _stored(path: Path, kind: str) -> Any:
    if kind == "PDF":
        import pikepdf

        with pikepdf.open(path, inherit_page_attributes=False) as document:
            record, its_hash = json.loads(str(document.trailer.Info[PDF_KEY])), document.trailer.get(PDF_HASH_KEY)
            return record if its_hash is None else record | {"content": str(its_hash)[1:]}
    with path.open("rb") as file:
        if kind == "TIFF":
            return json.loads(TiffImagePlugin.TiffImageFile(file).tag_v2[TiffImagePlugin.IMAGEDESCRIPTION])
        if kind == "JPEG":
            return json.loads(JpegImagePlugin.JpegImageFile(file).info["comment"])
        return json.loads(PngImagePlugin.PngImageFile(file).info[PNG_KEY])
