"""Reads transcriptions: plain text, ALTO and PAGE."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from morphzoo.errors import InputError, one_line
from morphzoo.text import read_bytes, read_text


def read_transcript(path: Path) -> str:
    content = read_bytes(path)
    names_its_encoding = re.match(rb"\s*<\?xml[^>]*encoding=", content)
    text = "" if names_its_encoding else read_text(path)
    if not names_its_encoding and path.suffix.lower() == ".txt" and not re.match(r"\s*<(\?xml|alto|PcGts)\b", text):
        return text
    try:
        root = ElementTree.fromstring(content.lstrip() if names_its_encoding else text.lstrip())
    except (ElementTree.ParseError, LookupError, ValueError) as error:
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
