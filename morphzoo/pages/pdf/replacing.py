"""Replaces the scans of a PDF in place, and keeps all else: text, bookmarks, links, labels, metadata and boxes."""

import contextlib
import hashlib
import json
import tempfile
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import pikepdf
from pikepdf import Matrix

from morphzoo.errors import MorphzooError
from morphzoo.pages.page import Page
from morphzoo.pages.pdf import classifying, editing
from morphzoo.pages.pdf.annotations import annotations_of
from morphzoo.pages.pdf.conformance import keep_conformance
from morphzoo.pages.pdf.content import Content, Placed
from morphzoo.pages.pdf.damage import check_images, codec_of, coded_data
from morphzoo.pages.pdf.drawing import Drawing, page_of, thumbnail_of
from morphzoo.pages.pdf.geometry import area, is_upright, media_box, overlap
from morphzoo.pages.pdf.layout import layout_of
from morphzoo.pages.pdf.opening import opened, opened_to_draw, save
from morphzoo.pages.pdf.reading import naming_page, sheets_of
from morphzoo.pages.pdf.thumbnails import Bounds, after_replacing, placed_in
from morphzoo.pages.pdf.writing import write_pages
from morphzoo.pages.raster.jpeg_quality import JpegQuality
from morphzoo.pages.reading import naming_read_faults
from morphzoo.pages.records import BLANK_HASH, PDF_HASH_KEY, PDF_KEY, Record, fill_in_hash

BORN_DIGITAL, BITONAL = "born-digital", "already black and white"

_GROWTH = 1.25
_RECORD_BYTES = 1000


@dataclass(frozen=True)
class _Scan:
    """How a page was read. With an `image`, its result takes that image's place; with none, it covers the page."""

    image: Placed | None
    orientation: int
    matrix: Matrix
    thumbnail: np.ndarray  # of the page
    own_thumbnail: np.ndarray  # of the pixels that were read


class ScanReplacer(contextlib.ExitStack):
    """`scans` gives the pages to work on, and `write` takes their results in the same order."""

    def __init__(self, source: Path, max_pixels: int, keeps_bitonal: bool, keeps_jpeg: bool) -> None:
        super().__init__()
        self._source, self._max_pixels = source, max_pixels
        self._keeps_bitonal, self._keeps_jpeg = keeps_bitonal, keeps_jpeg
        with naming_read_faults(source, "PDF"), contextlib.ExitStack() as files:
            self._document = files.enter_context(opened(source))
            self._drawn = files.enter_context(opened_to_draw(source))
            self._sheets = sheets_of(self._document, self._drawn)
            self._scanned = {index for index, (_, content) in enumerate(self._sheets) if classifying.is_scan(content)}
            self._annotations = [each for sheet, _ in self._sheets for each in annotations_of(self._document, sheet)]
            self.push(files.pop_all())
        self._orientations: dict[tuple[int, int], int] = {}
        self._read: dict[int, _Scan] = {}
        self._replaced: dict[int, tuple[Placed | None, int]] = {}  # for a page: its image, and which result it gets
        self.count = len(self._sheets)
        self.kept: Counter[str] = Counter({BORN_DIGITAL: len(self._sheets) - len(self._scanned)})
        self.warnings: list[tuple[int | None, str]] = []

    def scans(self) -> Generator[Page]:
        # An image that is also drawn as something other than a page's scan must stay for that.
        main = {index: _main_image(self._sheets[index][1]) for index in self._scanned}
        needed = _keys(self._annotations) | {
            image.image.objgen
            for index, (_, content) in enumerate(self._sheets)
            for image in content.images
            if index not in main or (main[index] and image is not main[index])
        }
        with naming_read_faults(self._source, "PDF"):
            for index, image in sorted(main.items()):
                with naming_page(index):
                    page = self._scan(index, None if image and image.image.objgen in needed else image)
                if page:
                    yield page

    def _scan(self, index: int, image: Placed | None) -> Page | None:
        sheet, content = self._sheets[index]
        flaw = check_images(content, self._max_pixels)
        with page_of(self._drawn, index) as opened_page:
            drawing = Drawing(opened_page, sheet, content)
            if self._keeps_bitonal and classifying.is_bitonal(content):
                self.kept[BITONAL] += 1
                return None
            if image and (own := drawing.own_pixels(image, may_be_stamped=True)):
                # An image that several pages share is turned alike for all, as it gets one result.
                turn = self._orientations.setdefault(image.image.objgen, own.orientation)
                page, scan = own.page.upright(turn), _Scan(image, turn, own.matrix, drawing.thumbnail(), own.thumbnail)
            else:
                page = drawing.whole(content, layout_of(sheet, content, self._max_pixels))
                scan = _Scan(None, 1, Matrix(), drawing.thumbnail(), drawing.thumbnail())
        if classifying.is_captioned_picture(content, page.pixels):
            self.kept[BORN_DIGITAL] += 1
            return None
        self._read[index] = scan
        jpegs = [each for each in classifying.scans_in(content) if codec_of(each) == "/DCTDecode"]
        quality = JpegQuality.of(coded_data(jpegs[0])[0]) if jpegs and self._keeps_jpeg else None
        return replace(page, flaw=flaw, number=index + 1, jpeg_like=quality)

    def write(self, draft: Path, results: Iterable[Page], record: Callable[[], Record]) -> None:
        """Results, and what each page should then look like, wait in files beside `draft`: a book may be long."""
        with tempfile.TemporaryFile(dir=draft.parent) as waiting, tempfile.TemporaryFile(dir=draft.parent) as expected:
            write_pages(waiting, self._distinct(results, expected))
            with pikepdf.open(waiting) as finished, draft.open("wb") as file:
                images = [self._document.copy_foreign(editing.as_one_object(finished, each)) for each in finished.pages]
                self._put_in(images)
                self.warnings += [(None, warning) for warning in keep_conformance(self._document, images)]
                self._document.docinfo[PDF_KEY] = json.dumps(record())
                self._document.trailer[PDF_HASH_KEY] = pikepdf.Name(f"/{BLANK_HASH}")
                save(self._document, file)
            fill_in_hash(draft)
            self._check(draft, expected)
            before, after = self._source.stat().st_size, draft.stat().st_size
        if after > _GROWTH * before + _RECORD_BYTES:
            self.warnings.append((None, f"gave a result {after / before:.1f} times its size"))
        if self.kept[BORN_DIGITAL] == len(self._sheets):
            advice = "--format tif or png would draw them"
            self.warnings.append((None, f"holds no scanned page, so its pages stay as they are; {advice}"))

    def _distinct(self, results: Iterable[Page], expected: IO[bytes]) -> Iterator[Page]:
        """Pages that shared an image share its result."""
        known: dict[Any, int] = {}
        for result in results:
            scan = self._read.pop(result.number - 1)
            stored = result.stored(scan.orientation)
            placed = placed_in(scan.thumbnail.shape, stored.pixels, scan.matrix)
            bounds = after_replacing(scan.thumbnail, scan.own_thumbnail, placed)
            np.save(expected, np.array([bounds.darkest, bounds.lightest]))
            key = scan.image.image.objgen if scan.image else _fingerprint(stored.pixels)
            is_new = key not in known
            self._replaced[result.number - 1] = scan.image, known.setdefault(key, len(known))
            if is_new:
                yield stored

    def _put_in(self, images: list[Any]) -> None:
        untouched = [content for index, (_, content) in enumerate(self._sheets) if index not in self._replaced]
        needed, old = _keys([*untouched, *self._annotations]), []
        # Pages are covered first, while the resources that they share with others still name the old images.
        for index, (image, result) in sorted(self._replaced.items(), key=lambda each: each[1][0] is not None):
            sheet, content = self._sheets[index]
            if image:
                editing.swap_image(self._document, image, images[result])
                needed |= {each.image.objgen for each in content.all_images if each is not image}
                old.append(image)
            else:
                editing.cover_page(self._document, sheet, images[result])
                self.warnings += [(index + 1, loss) for loss in _lost_by_covering(sheet, content)]
                old += [each for each in content.all_images if each.inline_data is None]
            for key in ("/Thumb", "/PieceInfo"):  # these may hold copies of the scan
                if key in sheet.obj:
                    del sheet.obj[key]
        for each in old:
            if each.image.objgen not in needed:
                editing.empty(each.image)

    def _check(self, draft: Path, expected: IO[bytes]) -> None:
        expected.seek(0)
        with opened_to_draw(draft) as drawn:
            for index in self._replaced:
                bounds = Bounds(*np.load(expected))
                with page_of(drawn, index) as page:
                    if not bounds.admit(thumbnail_of(page, bounds.darkest.shape)):
                        raise MorphzooError(
                            f"{self._source}: page {index + 1} would no longer show what it showed, so no result is "
                            "written; --format tif or png draws the pages instead"
                        )


def _main_image(content: Content) -> Placed | None:
    """The page's scan, if that is one opaque image that does not lie askew."""
    scans = classifying.scans_in(content)
    return scans[0] if len(scans) == 1 and scans[0].is_plain and scans[0].slot and is_upright(scans[0].matrix) else None


def _keys(contents: Iterable[Content]) -> set[tuple[int, int]]:
    return {each.image.objgen for content in contents for each in content.all_images}


def _fingerprint(pixels: np.ndarray) -> tuple[Any, ...]:
    return pixels.shape, pixels.dtype, hashlib.sha256(np.ascontiguousarray(pixels).data).digest()


def _lost_by_covering(sheet: pikepdf.Page, content: Content) -> Iterator[str]:
    if content.has_layers:
        yield "has layers, which are merged in the result; images on hidden ones are left out"
    bounds = [overlap(image.bounds, media_box(sheet)) for image in content.all_images]
    if any(area(overlap(each, content.box)) < 0.99 * area(each) for each in bounds):
        yield "has images that reach beyond its CropBox; what that hid is left out of the result"
