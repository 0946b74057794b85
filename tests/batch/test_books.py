"""Many scans into one PDF or TIFF."""

import numpy as np
import pytest
from helpers import save, tree

import morphzoo
from morphzoo.batch import processing
from morphzoo.pages import read_pages, to_grey

NAMES = ["p1.png", "p2.bmp", "p2a.png", "P3.tif", "p10.png"]


@pytest.fixture
def scans(page, tmp_path):
    """Each is a pixel higher than the one before."""
    return [save(tmp_path / "scans" / name, page[: 60 + index]) for index, name in enumerate(NAMES)]


@pytest.mark.parametrize("kind", ["pdf", "tif"])
def test_pages_come_in_natural_order_at_the_given_resolution(kind, scans, cli, tmp_path):
    for inputs in ([scans[0].parent], scans[::-1]):
        cli("binarize", *inputs, "-o", tmp_path / f"book.{kind}", "-m", "otsu", "--dpi", 200, "--overwrite")
        for found, scan in zip(read_pages(tmp_path / f"book.{kind}"), scans, strict=True):
            np.testing.assert_array_equal(to_grey(found.pixels), morphzoo.binarize(scan, "otsu"))
            assert found.dpi == pytest.approx((200, 200))
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"book.{kind}", "scans"]


def test_bad_page_fails_the_book_and_the_others_are_not_done_twice(scans, page, cli, tmp_path, monkeypatch):
    command = ("binarize", scans[0].parent, "-o", tmp_path / "book.pdf", "-m", "otsu")
    scans[2].write_bytes(scans[2].read_bytes()[:300])
    assert "p2a.png: the PNG file is damaged" in cli(*command, status=1).stderr
    assert not (tmp_path / "book.pdf").exists()
    save(scans[2], page[:62])
    heights, cleaned = [], processing._cleaned
    monkeypatch.setattr(
        processing, "_cleaned", lambda each, *rest: heights.append(len(each.pixels)) or cleaned(each, *rest)
    )
    cli(*command)
    assert heights == [62]
    assert [len(each) for each in morphzoo.read_pages(tmp_path / "book.pdf")] == [60, 61, 62, 63, 64]


def test_book_grows_with_its_folder_until_it_is_edited(scans, page, cli):
    book = scans[0].with_name("book.pdf")
    command = ("binarize", book.parent, "-o", book, "-m", "otsu")
    cli(*command)
    assert "1 skipped" in cli(*command).stdout
    save(book.with_name("p11.png"), page)
    cli(*command)
    assert len(list(morphzoo.read_pages(book))) == 6
    book.write_bytes(book.read_bytes() + b"% a reader's note\n")
    save(book.with_name("p12.png"), page)
    before = tree(book.parent)
    assert "edited" in cli(*command, status=1).stderr
    assert "is an input" in cli("binarize", book.parent, "-o", scans[3], "--overwrite", status=1).stderr
    assert tree(book.parent) == before


def test_dpi_replaces_a_wrong_resolution(page, cli, tmp_path):
    cli("binarize", save(tmp_path / "a.png", page, dpi=(72, 72)), "-o", tmp_path / "b.png", "-m", "otsu", "--dpi", 400)
    assert next(read_pages(tmp_path / "b.png")).dpi == pytest.approx((400, 400), abs=0.1)
