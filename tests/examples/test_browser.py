"""Drives examples/browser in headless Chromium."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, needs, opened, save, started, text_page

import morphzoo
from morphzoo.data.pairs import find_pairs

EXAMPLE = ROOT / "examples" / "browser"
with_browser = needs("playwright", "chromium")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    if not (EXAMPLE / "node_modules").is_dir() and not os.environ.get("MORPHZOO_TEST_ALL"):
        pytest.skip("onnxruntime-web is not fetched; examples/browser/serve.py does that")
    site = tmp_path_factory.mktemp("site")
    with started(
        sys.executable,
        EXAMPLE / "serve.py",
        "--site",
        site,
        "--port",
        0,
        "--model",
        "morphpage",
        stdout=subprocess.PIPE,
    ) as server:
        found = (re.search(rb"http://127\.0\.0\.1:\d+/", line) for line in server.stdout)
        yield next(filter(None, found))[0].decode(), site / "model.onnx"


@pytest.fixture
def tab(served):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver, driver.chromium.launch(executable_path=shutil.which("chromium")) as browser:
        tab, requests, errors = browser.new_page(viewport={"width": 1400, "height": 900}), [], []
        tab.context.on("request", requests.append)
        tab.on("pageerror", errors.append)
        tab.goto(served[0])
        yield tab
        assert not errors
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
    assert np.mean(plain == (morphzoo.binarize(page, "morphpage") > 0)) > 0.997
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
