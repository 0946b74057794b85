"""Reads transcriptions: plain text, ALTO and PAGE."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from morphzoo.errors import InputError, one_line

_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_transcript(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({one_line(error)})") from error
    text = _decoded(content, path)
    if path.suffix.lower() == ".txt" and not re.match(r"\s*<(\?xml|alto|PcGts)\b", text):
        return text
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: not well-formed XML ({one_line(error)})") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # each version has a namespace of its own
    if root.tag == "alto":
        return "\n".join(
            " ".join(word.get("CONTENT", "") for word in line.iter("String")) for line in root.iter("TextLine")
        )
    if root.tag == "PcGts":
        return "\n".join(_page_texts(root))
    raise InputError(f"{path}: the XML is neither ALTO nor PAGE, as its root is <{root.tag}>")


def _decoded(content: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKED_ENCODINGS if content.startswith(mark)), "utf-8-sig")
    if declared := re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", content):
        encoding = declared[1].decode()
    advice = "save it as UTF-8"
    try:
        text = content.decode(encoding)
    except LookupError as error:
        raise InputError(f"{path}: its encoding {encoding} is unknown; {advice}") from error
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not {encoding.removesuffix('-sig').upper()}; {advice}") from error
    if "\0" in text:
        raise InputError(f"{path}: holds zero bytes, as UTF-16 without its byte-order mark does; {advice}")
    return text


def _page_texts(element: ElementTree.Element) -> Iterator[str]:
    """PAGE may repeat a text for the region, its lines and their words. Lines come first, and each text counts once."""
    readings = sorted(element.findall("TextEquiv"), key=_rank)
    own = readings[0].findtext("Unicode", "") if readings else ""
    if own.strip() and element.tag in ("TextLine", "Word"):
        yield own
        return
    inner = [text for child in element if child.tag != "TextEquiv" for text in _page_texts(child) if text.strip()]
    yield from ["".join(inner)] if element.tag == "Word" else inner or [own]


def _rank(reading: ElementTree.Element) -> int:
    index = reading.get("index", "")
    return int(index) if index.isdecimal() else 0
