"""What a viewer draws over a page is in that page's image, or the page fails."""

import numpy as np
import pikepdf
import pytest
from files import BOX, add_page, form
from pikepdf import Dictionary, Name

from morphzoo.errors import InputError
from morphzoo.pages import read_pixels

RECT = [10, 10, 30, 20]
COVERED = np.s_[75:100, 55:110]
BROAD = {"C": [0], "BS": {"/W": 10}}
DESCRIBED = {
    "Square": {"IC": [0], "C": [0]},
    "Polygon": {"IC": [0, 0, 0], "Vertices": [10, 10, 30, 10, 30, 20, 10, 20]},
    "Line": {"L": [10, 15, 30, 15], **BROAD},
    "PolyLine": {"Vertices": [10, 15, 20, 15, 30, 15], **BROAD},
    "Ink": {"InkList": [[10, 15, 30, 15]], **BROAD},
    "Highlight": {"C": [0, 0, 0], "QuadPoints": [10, 20, 30, 20, 10, 10, 30, 10]},
}


def page_with(tmp_path, kind, has_appearance=False, **entries):
    pdf = pikepdf.new()
    look = {"AP": {"/N": form(pdf, "0 g 0 0 48 36 re f", BBox=BOX)}} if has_appearance else {}
    add_page(pdf, Annots=[Dictionary(Subtype=Name(f"/{kind}"), Rect=RECT, **look, **entries)])
    pdf.save(tmp_path / "a.pdf")
    return read_pixels(tmp_path / "a.pdf")


@pytest.mark.parametrize("kind", [*DESCRIBED, "FreeText", "Stamp", "Redact", "Watermark"])
def test_blackout_with_an_appearance_stays(kind, tmp_path):
    assert page_with(tmp_path, kind, has_appearance=True)[COVERED].max() < 30


@pytest.mark.parametrize("kind", DESCRIBED)
def test_blackout_without_one_stays(kind, tmp_path):
    assert page_with(tmp_path, kind, **DESCRIBED[kind])[COVERED].max() < 30


@pytest.mark.parametrize("kind", ["FreeText", "Stamp", "Redact"])
def test_what_cannot_be_drawn_fails_the_page(kind, tmp_path):
    with pytest.raises(InputError, match=f"page 1 has a {kind} annotation"):
        page_with(tmp_path, kind)


def test_hidden_annotation_is_not_drawn(tmp_path):
    assert page_with(tmp_path, "Square", has_appearance=True, F=2)[COVERED].max() > 150
