"""Replaces the scans of a PDF in place, and keeps all else: text, bookmarks, links, labels, metadata and boxes."""

import io
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import pikepdf
from pikepdf import Dictionary, Name

from morphzoo.pages.page import Page
from morphzoo.pages.pdf.content import annotations_of, content_of, entry, page_box, resource
from morphzoo.pages.pdf.reading import opened
from morphzoo.pages.pdf.writing import RECORD_KEY, write_pages

_CLOSERS = {"q": "Q", "BT": "ET", "BMC": "EMC", "BDC": "EMC"}


def replace_scans(source: Path, file: BinaryIO, pages: Iterable[Page], record: str, scratch: Path) -> list[str]:
    """`pages` are the results for the scanned pages, which wait in the folder `scratch`. Returns any warnings."""
    numbers: list[int] = []
    with tempfile.TemporaryFile(dir=scratch) as waiting:
        write_pages(waiting, (numbers.append(page.number) or page for page in pages))  # type: ignore[func-returns-value]
        with opened(source) as document, pikepdf.open(waiting) as results:
            sheets = dict(enumerate(document.pages, start=1))
            scanned = [sheets.pop(number) for number in numbers]
            old = _images_of_only(scanned, list(sheets.values()))
            for sheet, result in zip(scanned, results.pages, strict=True):
                _replace(document, sheet, document.copy_foreign(result.Resources.XObject.Scan))
            for image in old:  # other pages' resources, patterns and the like may still point to one
                _empty(image)
            document.docinfo[RECORD_KEY] = record
            _save(document, file)
            return _warnings(document, len(sheets))


def _warnings(document: pikepdf.Pdf, kept: int) -> list[str]:
    notes = []
    if _is_signed(document):
        notes.append("is signed, and the signature does not hold for the result")
    if kept == len(document.pages):
        notes.append("holds no scanned page, so its pages stay as they are; --format tif or png would draw them")
    return notes


def _is_signed(document: pikepdf.Pdf) -> bool:
    fields, seen = list(entry(document.Root, "/AcroForm", "/Fields") or ()), set()
    while fields:
        field = fields.pop()
        if isinstance(field, Dictionary) and not (field.is_indirect and field.objgen in seen):
            seen.add(field.objgen)
            value = field.get("/V")
            if isinstance(value, Dictionary) and (field.get("/FT") == Name.Sig or "/ByteRange" in value):
                return True
            fields.extend(field.get("/Kids", ()))
    return "/Perms" in document.Root


def _images_of_only(scanned: list[pikepdf.Page], others: list[pikepdf.Page]) -> list[Any]:
    def images(contents: Iterable[Any]) -> dict[Any, Any]:
        placed = (each for content in contents for each in content.all_images if each.inline_data is None)
        return {each.image.objgen: each.image for each in placed}

    kept = images([*map(content_of, others), *(each for sheet in scanned + others for each in annotations_of(sheet))])
    return [image for key, image in images(map(content_of, scanned)).items() if key not in kept]


def _empty(image: Any) -> None:
    for key in set(image.keys()) - {"/Length", "/Type", "/Subtype"}:
        del image[key]
    image.write(b"\xff")
    image.Width, image.Height, image.ImageMask = 1, 1, True


def _replace(document: pikepdf.Pdf, sheet: pikepdf.Page, image: Any) -> None:
    """The result lies over what else the page drew, since it shows that too. Text under it can still be selected."""
    content, resources = _without_images(document, sheet, sheet.obj.get("/Resources"))
    name = "/Scan"
    while name in resources.XObject:
        name += "_"
    resources.XObject[name] = image
    left, bottom, right, top = page_box(sheet)
    width, height = right - left, top - bottom
    # The result is upright, and the viewer will turn the page.
    matrix = {
        90: (0, height, -width, 0, right, bottom),
        180: (-width, 0, 0, -height, right, top),
        270: (0, -height, width, 0, left, top),
    }.get(int(sheet.obj.get("/Rotate", 0)) % 360, (width, 0, 0, height, left, bottom))
    drawing = f"\nQ q {' '.join(f'{value:.4f}' for value in matrix)} cm {name} Do Q"
    sheet.obj.Contents, sheet.obj.Resources = document.make_stream(b"q\n" + content + drawing.encode()), resources
    for key in ("/Thumb", "/PieceInfo"):  # these may hold copies of the scan
        if key in sheet.obj:
            del sheet.obj[key]


def _without_images(document: pikepdf.Pdf, owner: Any, resources: Any) -> tuple[bytes, Any]:
    """New content and resources, as other pages may share the old ones. Every bracket in the content is closed."""
    kept, unclosed, forms = [], [], Dictionary()
    for instruction in pikepdf.parse_content_stream(owner):
        operator = str(instruction.operator)
        if isinstance(instruction, pikepdf.ContentStreamInlineImage):
            continue
        if operator == "Do":
            name: Any = instruction.operands[0]
            item = resource(resources, "/XObject", name)
            if item.get("/Subtype") != Name.Form:
                continue
            forms[name] = _form_without_images(document, item, resources)
        elif operator in _CLOSERS:
            unclosed.append(_CLOSERS[operator])
        elif operator in _CLOSERS.values():
            if operator not in unclosed:
                continue
            del unclosed[len(unclosed) - 1 - unclosed[::-1].index(operator)]
        kept.append(instruction)
    copy = Dictionary(dict(resources.items())) if isinstance(resources, Dictionary) else Dictionary()
    copy.XObject = forms
    return pikepdf.unparse_content_stream(kept) + "".join(f"\n{each}" for each in unclosed[::-1]).encode(), copy


def _form_without_images(document: pikepdf.Pdf, form: Any, resources: Any) -> Any:
    content, own = _without_images(document, form, form.get("/Resources", resources))
    left_out = ("/Length", "/Filter", "/DecodeParms", "/PieceInfo")
    entries = {key: value for key, value in form.items() if key not in left_out}
    return document.make_stream(content, Dictionary(entries | {"/Resources": own}))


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


def _save(document: pikepdf.Pdf, file: BinaryIO) -> None:
    guarded = _Guarded(file)
    options: dict[str, Any] = {"encryption": True} if document.is_encrypted else {"deterministic_id": True}
    document.save(guarded, fix_metadata_version=False, **options)  # type: ignore[arg-type]
    if guarded.error:
        raise guarded.error
