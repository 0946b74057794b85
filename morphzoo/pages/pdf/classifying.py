"""Tells a scanned page from a born-digital one. In doubt a page is born-digital, since it then stays as it is."""

import numpy as np

from morphzoo.pages.pdf.content import Content, Placed
from morphzoo.pages.pdf.layout import FEWEST_PIXELS, SCAN_SHARE, by_resolution, share_of

_FULL_PAGE = 0.75  # the share of the page from which a scan may bear a stamp
_PAGE_NUMBER, _STAMP, _MARGIN_NOTES = 12, 60, 600  # letters
_STAMP_DRAWINGS, _STAMP_SHARE = 30, 0.15


def scans_in(content: Content) -> list[Placed]:
    """The images that are more than a logo or a rule."""
    groups = by_resolution([image for image in content.images if max(image.size) >= FEWEST_PIXELS])
    return [image for group in groups if share_of(group, content) >= SCAN_SHARE for image in group]


def is_scan(content: Content) -> bool:
    """Images cover most of the page, with at most a stamp on them; or a part, with at most a page number beside it."""
    scans, marks = scans_in(content), content.marks
    if max((share_of(group, content) for group in by_resolution(scans)), default=0) < _FULL_PAGE:
        return bool(scans) and marks.letters <= _PAGE_NUMBER and not marks.body_letters and not marks.drawings
    is_stamp = marks.body_letters <= _STAMP and marks.drawings <= _STAMP_DRAWINGS and marks.drawn_share <= _STAMP_SHARE
    return is_stamp and marks.letters <= _MARGIN_NOTES


def is_bitonal(content: Content) -> bool:
    return all(scan.image.get("/ImageMask") or scan.image.get("/BitsPerComponent") == 1 for scan in scans_in(content))


def is_captioned_picture(content: Content, pixels: np.ndarray) -> bool:
    """A slide with a title over a picture is built like a scan with a stamp. But it shows no ink on even paper."""
    if not (content.marks.letters or content.marks.drawings):
        return False
    step = max(max(pixels.shape[:2]) // 200, 1)
    colours = pixels[::step, ::step].reshape(-1, 3).astype(int)
    paper = np.percentile(colours, 70, axis=0)
    apart = np.abs(colours - paper).max(axis=1)
    return bool(paper.max() < 100 or np.mean(apart < 25) < 0.35 or apart.max() < 25)
