"""Writes entries as one HTML page, in bounded memory, and in the order of their ranks."""

import contextlib
import json
import os
import secrets
import string
import tempfile
import urllib.parse
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from morphzoo.errors import InputError
from morphzoo.pages.atomic import atomic_path, write_atomically
from morphzoo.review.pictures import Place, text

_ENTRIES_A_PART = 50


@dataclass(frozen=True)
class Entry:
    """`body` and `figures` are HTML. An entry with a `source` can be ticked, which puts that file on the list."""

    name: str
    rank: tuple[float, ...]  # the highest comes first
    verdict: str
    body: str
    figures: list[str]
    place: Place = (0.5, 0.5)
    source: Path | None = None
    is_alarming: bool = False

    def as_html(self) -> str:
        tick = ""
        if self.source:
            # A name that would not survive as a line of text is quoted, as `binarize --only` expects.
            path = os.path.abspath(self.source)
            line = path if path.isprintable() and path == path.strip() else json.dumps(path)
            tick = f'<label><input type="checkbox" value="{text(line)}"> Redo</label>'
        return (
            f'<article tabindex="-1" data-place="{self.place[0]:.4f} {self.place[1]:.4f}"><header>'
            f'<h2>{text(self.name)}</h2><span class="verdict{" alarming" * self.is_alarming}">{text(self.verdict)}'
            f'</span>{tick}</header>{self.body}<div class="views">{"".join(self.figures)}</div></article>\n'
        )


def check_target(target: Path) -> None:
    if target.is_dir() or (target.exists() and target.suffix.lower() not in (".html", ".htm")):
        raise InputError(f"{target}: exists and is no HTML file; choose another name")


class Document(contextlib.ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self._spool = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._places: list[tuple[tuple[float, ...], int, int]] = []

    def add(self, entry: Entry) -> None:
        self._places.append((entry.rank, self._spool.tell(), self._spool.write(entry.as_html().encode())))

    def write(self, target: Path, title: str, introduction: str, in_one_file: bool = False) -> None:
        """Unless it is `in_one_file`, all parts but the first lie in a folder beside it, and load when asked for."""
        places = sorted(self._places, key=lambda place: place[0], reverse=True)
        parts = [places[start : start + _ENTRIES_A_PART] for start in range(0, len(places), _ENTRIES_A_PART)] or [[]]
        folder, edition = target.with_name(f"{target.stem}-pages"), f"morphzoo-{secrets.token_hex(4)}"
        earlier = list(folder.glob("morphzoo-*.js"))
        template = string.Template(_asset("review.html")).substitute(
            title=text(title),
            introduction=introduction,
            style=_asset("review.css"),
            parts=len(parts),
            files=urllib.parse.quote(os.fsencode(f"{folder.name}/{edition}")),
        )
        with atomic_path(target) as draft, draft.open("wb") as file:
            file.write(template.encode())
            for number, part in enumerate(parts, start=1):
                entries = b"".join(self._read(start, size) for _, start, size in part)
                if number == 1:
                    file.write(b"<main>%b</main>" % entries)
                elif in_one_file:
                    file.write(b'<template id="part-%d">%b</template>' % (number, entries))
                else:
                    script = f"showPart({number}, {json.dumps(entries.decode())});"
                    write_atomically(folder / f"{edition}-{number}.js", script.encode())
            file.write(f"<script>{_asset('review.js')}</script></html>\n".encode())
        for path in earlier:
            path.unlink()

    def _read(self, start: int, size: int) -> bytes:
        self._spool.seek(start)
        return self._spool.read(size)


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = ["".join(f"<th>{text(cell)}</th>" for cell in header)]
    lines += ["".join(f"<td>{text(cell)}</td>" for cell in row) for row in rows]
    return f'<div class="table"><table>{"".join(f"<tr>{line}</tr>" for line in lines)}</table></div>'


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath("page", name).read_text("utf-8")
