"""Opens a PDF in qpdf, to read its structure, and in PDFium, to draw it; and saves one."""

import contextlib
import io
import mmap
import re
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import pikepdf
import pypdfium2 as pdfium
from pypdfium2 import raw

from morphzoo.errors import InputError
from morphzoo.pages.formats import PDF_HEADER_REACH

_TAIL = 1024  # PDFium and qpdf look no further than this for a file's start and end

lock = threading.RLock()  # PDFium is not thread-safe, even across documents


@contextlib.contextmanager
def _unwrapped(path: Path) -> Iterator[BinaryIO]:
    """The file, without any long run of other bytes before or after the PDF."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        start, last = content.find(b"%PDF-", 0, PDF_HEADER_REACH), content.rfind(b"startxref")
        end = re.compile(rb"startxref\s+\d+\s+(%%EOF\s?)?").match(content, max(last, 0))
        # Both libraries mend a cut-off file by leaving out what is missing.
        if not end or re.compile(rb"\s\d+ \d+ obj\b").search(content, end.end() - 1):
            raise OSError("its end is missing")
        is_plain = start < _TAIL / 2 and len(content) - end.end() < _TAIL / 2
        yield file if is_plain else io.BytesIO(content[start : end.end()])


@contextlib.contextmanager
def opened(path: Path) -> Iterator[pikepdf.Pdf]:
    try:
        with _unwrapped(path) as file, pikepdf.open(file) as document:
            yield document
    except pikepdf.PasswordError as error:
        raise InputError("the PDF needs a password") from error


@contextlib.contextmanager
def opened_to_draw(path: Path) -> Iterator[pdfium.PdfDocument]:
    with _unwrapped(path) as file:
        with lock:
            document = pdfium.PdfDocument(file)
        try:
            with lock:
                # Not `init_forms`, which passes over fields that no form lists.
                config = raw.FPDF_FORMFILLINFO(version=2)
                document.formenv = pdfium.PdfFormEnv(raw.FPDFDOC_InitFormFillEnvironment(document, config), config)
            yield document
        finally:
            with lock:
                document.close()


class _Guarded(io.RawIOBase):
    """Holds a failed write back until qpdf is done, as an exception inside it would end the process."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.error: OSError | None = None

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        try:
            if self.error is None:
                self._file.write(data)
        except OSError as error:
            self.error = error
        return len(data)


def save(document: pikepdf.Pdf, file: BinaryIO) -> None:
    guarded = _Guarded(file)
    options: dict[str, Any] = {"encryption": True} if document.is_encrypted else {"deterministic_id": True}
    document.save(guarded, fix_metadata_version=False, **options)  # type: ignore[arg-type]
    if guarded.error:
        raise guarded.error
