"""Drives examples/browser in headless Chromium."""

import os
import re
import struct
import subprocess
import sys
import zlib

import imagecodecs
import numpy as np
import pytest
from helpers import ROOT, needs, opened, save, started, text_page
from PIL import Image

import morphzoo
from morphzoo.data.pairs import find_pairs

EXAMPLE = ROOT / "examples" / "browser"
MODEL = morphzoo.list_models()[0]
with_browser = needs("playwright", "chromium")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    if not (EXAMPLE / "node_modules").is_dir() and not os.environ.get("MORPHZOO_TEST_ALL"):
        pytest.skip("onnxruntime-web is not fetched; examples/browser/serve.py does that")
    site = tmp_path_factory.mktemp("site")
    command = (sys.executable, EXAMPLE / "serve.py", "--site", site, "--port", 0, "--model", MODEL)
    plain = {key: value for key, value in os.environ.items() if not key.startswith("TF_CPP")}
    with started(*command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=plain, text=True) as server:
        for line in server.stdout:
            assert not re.search(r"^[IWE]\d{4} |absl|tensorflow", line, re.IGNORECASE)
            if address := re.search(r"http://127\.0\.0\.1:\d+/", line):
                yield address[0], site / "model.onnx"
                break


@pytest.fixture
def tab(served, browser_tab):
    requests = []
    browser_tab.context.on("request", requests.append)
    browser_tab.goto(served[0])
    yield browser_tab
    assert all(each.method == "GET" and each.url.startswith((served[0], "blob:", "data:")) for each in requests)


def load(tab, path):
    tab.set_input_files("#file", path)
    tab.locator("#status", has_text=f"Done: {path.name}").wait_for(timeout=240_000)


def download(tab, button, folder):
    with tab.expect_download() as coming:
        tab.click(button)
    coming.value.save_as(target := folder / coming.value.suggested_filename)
    return target


@with_browser
def test_load_brush_download_and_train_on_it(tab, served, tmp_path):
    page = text_page()[0]
    load(tab, save(tmp_path / "pages" / "<b>leaf 1.png", page))
    probability = morphzoo.ink_probability(page, served[1])
    plain = opened(download(tab, "#download", tmp_path))
    assert np.mean(plain == (probability <= 0.5)) > 0.9999
    assert np.mean(plain == (morphzoo.binarize(page, MODEL) > 0)) > 0.997
    tab.fill("#threshold", "0.1")
    tab.select_option("#zoom", "1")
    corner = tab.locator("#sheet").bounding_box()
    for brush, row in (("ink", 20), ("paper", 65), ("ink", 300)):
        tab.select_option("#brush", brush)
        tab.mouse.move(corner["x"] + 100, corner["y"] + row)
        tab.mouse.down()
        tab.mouse.move(corner["x"] + 300, corner["y"] + row, steps=3)
        tab.mouse.up()
    tab.click("#undo")
    (tmp_path / "truth").mkdir()
    truth = download(tab, "#truth", tmp_path / "truth")
    (tmp_path / "pages" / "<b>leaf 1.png").rename(tmp_path / "pages" / truth.name.replace("_gt", ""))  # as saved
    ink = find_pairs(tmp_path / "pages", tmp_path / "truth")[0].read().ink
    assert ink[17:23, 100:300].all()
    assert not plain[62:68, 100:300].all()
    assert not ink[62:68, 100:300].any()
    assert np.mean(ink[80:] == (probability[80:] > 0.1)) > 0.9999
    assert ink[80:].sum() > (~plain[80:]).sum()
    tab.on("dialog", lambda dialog: dialog.accept())
    tab.set_input_files("#file", save(tmp_path / "leaf.tif", page))
    tab.locator("#status.error", has_text="leaf.tif is damaged, or not an image that browsers open").wait_for()


def interlaced_png(values):
    """Grey, of 16 bits. No library here writes one."""
    passes = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1)]
    rows = [b"\0" + row.astype(">u2").tobytes() for y, x, down, across in passes for row in values[y::down, x::across]]
    header = struct.pack(">2I5B", *values.shape[::-1], 16, 0, 0, 0, 1)
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(b"".join(rows)), b"IEND"
    framed = (struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@with_browser
def test_png_of_16_bits_gives_the_result_of_its_own_depth(tab, served, tmp_path):
    page = text_page(2)[0][:197, :603].astype(np.uint16)
    grey, hot = page[..., 1].copy(), page << 4
    hot[5, 5] = 65535
    files = {
        "12-bit": (imagecodecs.png_encode(hot), page),
        "10-bit-interlaced": (interlaced_png(grey << 2), grey),
        "14-bit-alpha": (imagecodecs.png_encode(np.dstack([grey << 6, np.full_like(grey, 65535)])), grey),
        "16-bit": (imagecodecs.png_encode(grey * 257), grey),
    }
    for name, (content, shown) in files.items():
        (file := tmp_path / f"{name}.png").write_bytes(content)
        load(tab, file)
        expected = morphzoo.binarize(shown.astype(np.uint8), served[1]) > 0
        assert np.mean(opened(download(tab, "#download", tmp_path)) == expected) > 0.999


@with_browser
def test_twelve_megapixels_go_in_tiles_off_the_main_thread(tab, served, tmp_path):
    page = np.tile(text_page()[0], (9, 4, 1))[:3900, :3100]
    tab.evaluate("""() => {
        window.seen = new Set();
        setInterval(() => seen.add(document.getElementById("progress").value), 20);
    }""")
    load(tab, save(tmp_path / "large.bmp", page))
    assert tab.evaluate("seen.size") > 15  # a frozen page would run no timer between the 20 tiles
    result = opened(download(tab, "#download", tmp_path))
    assert np.mean(result == (morphzoo.binarize(page, served[1]) > 0)) > 0.9995


def stroke(tab, row):
    tab.select_option("#zoom", "1")
    tab.select_option("#brush", "ink")
    corner = tab.locator("#sheet").bounding_box()
    tab.mouse.move(corner["x"] + 100, corner["y"] + row)
    tab.mouse.down()
    tab.mouse.move(corner["x"] + 300, corner["y"] + row, steps=3)
    tab.mouse.up()


def warns(tab):
    return tab.evaluate("!dispatchEvent(new Event('beforeunload', {cancelable: true}))")


@with_browser
def test_stroke_shows_and_work_is_unsaved_whenever_the_screen_differs_from_the_truth(tab, tmp_path):
    load(tab, save(tmp_path / "a.png", text_page(1)[0]))
    tab.select_option("#brush", "ink")
    tab.fill("#split", "60")
    assert not warns(tab)
    stroke(tab, 20)
    download(tab, "#download", tmp_path)
    tab.locator("#sheet").screenshot(path=tmp_path / "screen.png")
    assert opened(tmp_path / "screen.png")[20, 110:290, :3].max() < 30
    assert warns(tab)
    download(tab, "#truth", tmp_path)
    states = [warns(tab)]
    for act in (lambda: stroke(tab, 110), lambda: tab.click("#undo"), lambda: tab.click("#undo")):
        act()
        states.append(warns(tab))
    assert states == [False, True, False, True]


@with_browser
def test_pinch_paints_nothing(tab, tmp_path):
    load(tab, save(tmp_path / "a.png", text_page(2)[0]))
    before = opened(download(tab, "#download", tmp_path))
    tab.select_option("#brush", "ink")
    box, session = tab.locator("#sheet").bounding_box(), tab.context.new_cdp_session(tab)
    for kind, spread, fingers in (("Start", 20, 1), ("Start", 20, 2), ("Move", 60, 2), ("Move", 20, 2), ("End", 0, 0)):
        points = [{"x": box["x"] + 300 + side * spread, "y": box["y"] + 60, "id": side + 1} for side in (-1, 1)]
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points[:fingers]})
    np.testing.assert_array_equal(opened(download(tab, "#download", tmp_path)), before)
    assert not warns(tab)


@with_browser
def test_truth_fits_a_page_that_its_exif_turns(tab, served, tmp_path):
    for kind, orientation in (("webp", 6), ("webp", 7), ("webp", 2), ("png", 8), ("jpg", 6)):
        (exif := Image.Exif())[0x112] = orientation
        load(tab, scan := save(tmp_path / f"{orientation}.{kind}", text_page(1)[0][:, :300], exif=exif, quality=95))
        assert np.mean(opened(download(tab, "#truth", tmp_path)) == (morphzoo.binarize(scan, served[1]) > 0)) > 0.998


@with_browser
def test_saved_truth_is_taken_up_again_and_ignored_files_get_a_message(tab, tmp_path):
    scan, mine = save(tmp_path / "a.png", text_page(1)[0]), np.indices((140, 900))[0] % 9 > 1
    truth, result = save(tmp_path / "a_gt.png", mine), save(tmp_path / "clean" / "a.png", ~mine)
    for files, message in (([truth], "give its scan too"), ([scan] * 3, "Give one scan"), ([scan] * 2, "Of two files")):
        tab.set_input_files("#file", files)
        tab.locator("#status.error", has_text=message).wait_for()
    for files, expected in (([result, scan], ~mine), ([truth], mine)):
        tab.set_input_files("#file", files)
        tab.locator("#status", has_text="going on from").wait_for()
        np.testing.assert_array_equal(opened(download(tab, "#download", tmp_path)), expected)
    tab.set_input_files("#file", save(tmp_path / "a-clean.png", mine[:50]))
    tab.locator("#status.error", has_text="900 x 50, but the scan is 900 x 140").wait_for()


@with_browser
def test_missing_network_gets_a_message_and_a_phone_shows_the_result(tab, served, tmp_path):
    tab.set_viewport_size({"width": 390, "height": 740})
    description = served[1].with_name("network.json")
    hidden = description.rename(description.with_suffix(".hidden"))
    try:
        tab.set_input_files("#file", scan := save(tmp_path / "a.png", text_page(2)[0]))
        tab.locator("#status.error", has_text="The network could not be loaded").wait_for()
    finally:
        hidden.rename(description)
    load(tab, scan)
    box = tab.locator("#sheet").bounding_box()
    assert 0 <= box["y"] < box["y"] + box["height"] <= 740
    assert 300 < box["width"] <= 390
