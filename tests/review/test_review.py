import csv
import json
import os
import shlex

import numpy as np
import pytest
import tifffile
from helpers import needs, opened, save, text_page, tree

from morphzoo.pages.records import read_record

PAGE = text_page()[0]
GOOD = PAGE[..., 1] > 125


def without_a_line(paper):
    erased = paper.copy()
    erased[160:220] = True
    return erased


def with_a_blot(paper):
    blotted = paper.copy()
    blotted[200:340, 450:740] = False
    return blotted


@pytest.fixture
def table(cli):
    return lambda *arguments: list(csv.DictReader(cli("review", *arguments, "--csv").stdout.splitlines()))


@pytest.fixture
def box(tmp_path):
    """Scans, and another tool's results."""
    results = {"good.tif": GOOD, "=erased.bin.png": without_a_line(GOOD), "<b>blot.png": with_a_blot(GOOD)}
    for name, paper in (results | {"small.png": GOOD[:99]}).items():
        save(tmp_path / "results" / name, paper)
    (tmp_path / "results" / "damaged.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    for name in ("good", "=erased", "<b>blot", "small", "damaged", "missing"):
        save(tmp_path / "scans" / f"{name}.png", PAGE)
    return tmp_path / "scans", tmp_path / "results"


def test_each_fault_is_an_entry_that_says_why(box, table, monkeypatch):
    monkeypatch.chdir(box[0])
    rows = table(".", box[1])
    reasons = {row["scan"]: row["reasons"] for row in rows}
    expected = {"'=erased": "left white", "<b>blot": "made black", "small": "900x99", "damaged": "damaged"}
    assert all(words in reasons[f"{name}.png"] for name, words in (expected | {"missing": "missing"}).items())
    assert [row["needs_a_look"] for row in rows] == ["yes"] * 5 + ["no"]
    assert [float(row["doubt"]) for row in rows] == sorted((float(row["doubt"]) for row in rows), reverse=True)


@pytest.mark.parametrize("output", [("out",), ("out", "--format", "png"), ("out", "--mixed"), ("book.pdf",)])
def test_review_finds_each_page_and_agrees_with_binarize(output, cli, table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shaded = (PAGE * np.linspace(0.45, 1, 900)[:, None]).astype(np.uint8)  # which one threshold ruins
    save(tmp_path / "scans" / "1.png", PAGE)
    tifffile.imwrite("scans/2.tif", [shaded, PAGE], photometric="rgb")
    command = ("binarize", "scans", "-o", *output, "-m", "otsu", "--report", "log")
    for _ in ("done", "skipped"):
        advice = cli(*command).stdout.splitlines()[-1]
        lines = sorted(map(json.loads, (tmp_path / "log").read_text().splitlines()), key=lambda line: line["input"])
        (tmp_path / "log").unlink()
        doubts = [doubt for line in lines for doubt in line["doubt"]]
        assert [doubt >= 0.5 for doubt in doubts] == [False, True, False]
        assert advice == f"1 page needs a look: morphzoo review scans {output[0]} -o review.html"
    rows = sorted(table("scans", output[0]), key=lambda row: (row["scan"], row["page"]))
    assert [float(row["doubt"]) for row in rows] == pytest.approx(doubts, abs=0.01)
    assert read_record(tmp_path / lines[0]["outputs"][0])["doubt"][0] == doubts[0]
    cli(*shlex.split(advice.partition("morphzoo")[2]))
    assert "2.tif, page 1" in (tmp_path / "review.html").read_text("utf-8")


def test_folders_are_compared_with_the_pages_that_differ_most_first(cli, table, tmp_path):
    for name, other in {"a": GOOD, "b": with_a_blot(GOOD), "c": without_a_line(GOOD)}.items():
        for folder, pixels in (("scans", PAGE), ("first", GOOD), ("second", other)):
            save(tmp_path / folder / f"{name}.png", pixels)
    folders = [tmp_path / name for name in ("scans", "first", "second")]
    rows = table(*folders)
    assert [os.path.basename(row["scan"])[0] for row in rows] == list("bbccaa")
    mean = np.mean([float(row["doubt"]) for row in rows[1::2]])
    assert f"second: mean doubt {mean:.3f}; 2 of 3" in cli("review", *folders, "-o", tmp_path / "r.html").stdout


def test_scans_with_like_names_find_their_own_results(cli, table, tmp_path):
    for index, name in enumerate(["a.png", "a.bmp", "b.png", "b.png.bmp", "c.png", "c_bw.png"]):
        save(tmp_path / "scans" / name, PAGE[: 300 + index])
    cli("binarize", tmp_path / "scans", "-o", tmp_path / "out", "-m", "otsu")
    assert [row["reasons"] for row in table(tmp_path / "scans", tmp_path / "out")] == ["Nothing stands out."] * 6


def test_no_other_file_is_written_over(box, cli):
    before = tree(box[0])
    assert "no HTML file" in cli("review", *box, "-o", box[0] / "good.png", status=1).stderr
    assert tree(box[0]) == before


@needs("playwright", "chromium")
def test_keyboard_flips_zooms_and_ticks_and_the_list_redoes_the_pages(browser_tab, cli, tmp_path, monkeypatch):
    tab, large = browser_tab, np.tile(PAGE, (5, 2, 1))
    erased = np.tile(GOOD, (5, 2))
    erased[1760:, 900:] = without_a_line(GOOD)
    for name, paper in (("sub/<b>1", erased), ("2", np.tile(GOOD, (5, 2)))):
        save(tmp_path / "scans" / f"{name}.jpg", large)
        save(tmp_path / "out" / f"{name}.png", paper)
    cli("review", tmp_path / "scans", tmp_path / "out", "-o", tmp_path / "r.html")
    tab.goto((tmp_path / "r.html").as_uri())
    tab.keyboard.press("j")
    entry = tab.locator("article:focus")
    assert entry.locator("h2").inner_text() == "sub/<b>1.jpg"
    assert entry.locator(".marks").is_visible()
    for key in "zfx":
        tab.keyboard.press(key)
    assert entry.locator("figcaption:visible").all_inner_texts() == ["scan"]
    frame, sheet, detail = (
        entry.locator(f"figure:visible .{each}").bounding_box() for each in ("frame", "sheet", "detail")
    )
    assert sheet["width"] == 1800
    assert all(each["y"] < sheet["y"] + 1950 < each["y"] + each["height"] for each in (frame, detail))
    tab.click("#ticked summary")
    with tab.expect_download() as coming:
        tab.click("#ticked a")
    coming.value.save_as(tmp_path / "redo.txt")
    monkeypatch.chdir(tmp_path)
    untouched = (tmp_path / "out" / "2.png").read_bytes()
    cli(*shlex.split(tab.inner_text("#ticked pre"))[1:], "-m", "otsu")
    assert not opened(tmp_path / "out" / "sub" / "<b>1.png")[1925:1975, 900:].all()
    assert (tmp_path / "out" / "2.png").read_bytes() == untouched
    tab.set_viewport_size({"width": 390, "height": 740})
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390


@needs("playwright", "chromium")
@pytest.mark.parametrize("command", ["review", "evaluate"])
def test_long_list_opens_fifty_pages_at_a_time(command, browser_tab, cli, tmp_path):
    for number in range(103):
        save(tmp_path / "scans" / f"{number}.png", PAGE[30:90, :200])
        save(tmp_path / "out" / f"{number}.png", GOOD[30:90, :200])
    options = ("-o",) if command == "review" else ("-m", "otsu", "--html")
    for _ in range(2):
        cli(command, tmp_path / "scans", tmp_path / "out", *options, tmp_path / "r #1.html")
    assert len(list(tmp_path.rglob("*.js"))) == (2 if command == "review" else 0)
    browser_tab.goto((tmp_path / "r #1.html").as_uri())
    names = []
    for part in "123":
        browser_tab.wait_for_function(f"document.querySelector('#part').value == {part}")
        names.append(browser_tab.locator("h2").all_inner_texts())
        browser_tab.locator("article").last.focus()
        browser_tab.keyboard.press("j")
    assert ([len(each) for each in names], len({name for each in names for name in each})) == ([50, 50, 3], 103)
