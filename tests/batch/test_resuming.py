"""What counts as finished."""

import json
import os
import re
import shutil

import numpy as np
import pikepdf
import pytest
import tifffile
from helpers import COMMAND, opened, run, save, text_page, tree
from PIL import Image, PngImagePlugin

import morphzoo
import zoo_weights
from morphzoo.batch import processing
from morphzoo.pages.records import read_record


@pytest.mark.parametrize("kind", ["png", "tif", "pdf", "jpg"])
def test_record_says_what_made_a_result_and_names_no_folder(kind, page, cli, tmp_path):
    scan, result = save(tmp_path / "secret" / "ж.png", page), tmp_path / f"out.{kind}"
    cli("binarize", scan, "-o", result, "-m", "sauvola", "--window", 31, "--whiten")
    record = read_record(result)
    assert (record["morphzoo"], record["model"]) == (morphzoo.__version__, {"name": "sauvola"})
    assert record["options"] == {"window": 31, "output": "whitened"}
    assert (record["input"]["name"], record["input"]["sha256"]) == ("ж.png", zoo_weights.sha256(scan))
    assert "secret" not in json.dumps(record)


@pytest.fixture
def status(cli, tmp_path):
    def run(folder, *options, status=0):
        cli(
            "binarize", tmp_path / folder, "-o", tmp_path / "out", "--report", tmp_path / "log", *options, status=status
        )
        return json.loads((tmp_path / "log").read_text().splitlines()[-1])["status"]

    return run


def test_only_a_change_of_the_page_redoes_it(page, status, tmp_path, monkeypatch):
    scan = save(tmp_path / "box" / "1.bmp", page)
    assert [status("box"), status("box", "--jobs", 1, "--max-megapixels", 9)] == ["done", "skipped"]
    monkeypatch.setattr(morphzoo, "__version__", "99.0")
    os.utime(scan, (4e9, 4e9))
    shutil.copytree(tmp_path / "box", tmp_path / "moved")
    assert [status("box"), status("moved")] == ["skipped", "skipped"]
    save(scan, page[::-1])
    os.utime(scan, (1, 1))
    assert status("box") == "done"
    for options in (("--threshold", 0.4), ("--probability",), ("-m", "otsu")):
        assert status("box", *options, status=1) == "other_settings"
        assert [status("box", *options, "--overwrite"), status("box", *options)] == ["done", "skipped"]
    for preset in ("morphpage", "morphpage-lite"):
        model = shutil.copy(zoo_weights.ROOT / preset / "model.tflite", tmp_path / "mine.tflite")
        assert status("box", "-m", model, status=1) == "other_settings"
        assert [status("box", "-m", model, "--overwrite"), status("box", "-m", model)] == ["done", "skipped"]


def test_another_boxs_result_is_never_replaced_unasked(page, status, tmp_path):
    for box, rows in (("a", 50), ("b", 60)):
        save(tmp_path / box / "1.png", page[:rows])
    assert [status("a"), status("b", status=1)] == ["done", "failed"]
    assert len(opened(tmp_path / "out" / "1.png")) == 50
    assert status("b", "--overwrite") == "done"
    assert len(opened(tmp_path / "out" / "1.png")) == 60


def test_result_without_a_record_is_finished_whatever_its_age_and_a_scan_is_left_alone(page, status, tmp_path):
    save(tmp_path / "box" / "1.png", page)
    old = save(tmp_path / "out" / "1.png", morphzoo.binarize(page, "sauvola") > 0)
    assert status("box") == "skipped"
    os.utime(old, (1, 1))
    assert status("box") == "skipped"
    os.utime(save(old, page[:9]), (1, 1))
    assert status("box", status=1) == "failed"
    assert len(opened(old)) == 9


@pytest.mark.parametrize("kind", ["another page", "blank", "more pages", "cut off", "not an image", "empty"])
@pytest.mark.parametrize("time", [1, 4e9])
def test_file_that_does_not_show_this_input_stays_and_is_a_failure(kind, time, page, status, tmp_path):
    save(tmp_path / "box" / "1.png", page)
    mask, theirs = page[..., 1] > np.percentile(page[..., 1], 10), tmp_path / "out" / "1.tif"
    more = {"save_all": True, "append_images": [Image.fromarray(page)]} if kind == "more pages" else {}
    save(theirs, {"another page": mask[::-1, ::-1], "blank": mask | True}.get(kind, mask), **more)
    content = {"cut off": theirs.read_bytes()[:-900], "not an image": b"Dear Sir", "empty": b""}.get(
        kind, theirs.read_bytes()
    )
    theirs.write_bytes(content)
    os.utime(theirs, (time, time))
    assert status("box", "--format", "tif", status=1) == "failed"
    assert theirs.read_bytes() == content


def test_batch_never_mixes_two_sets_of_weights_unsaid(page, cli, tmp_path, monkeypatch):
    command = ("binarize", save(tmp_path / "box" / "1.png", page).parent, "-o", tmp_path / "out", "-m", "uneted")
    cli(*command)
    assert read_record(tmp_path / "out" / "1.png")["model"] == {"name": "uneted", "weights": "5885b97c"}
    assert cli(*command).stderr == ""
    monkeypatch.setattr(zoo_weights.Preset, "weights_id", "12345678")
    result = cli(*command)
    assert "1 skipped" in result.stdout
    assert "uneted (weights 5885b97c) were kept (1), while new ones are made by uneted (weights 1234" in result.stderr


@pytest.mark.parametrize(
    ("before", "after", "left"),
    [(3, 2, ["1-0003.png"]), (2, 1, ["1-0001.png", "1-0002.png"]), (1, 2, ["1.png"]), (2, 3, [])],
)
def test_images_left_from_an_earlier_scan_are_named(before, after, left, page, cli, tmp_path):
    for count in (before, after):
        tifffile.imwrite(tmp_path / "1.tif", [page] * count, photometric="rgb")
        result = cli("binarize", tmp_path / "1.tif", "-o", tmp_path / "out", "--format", "png", "-m", "otsu")
    assert re.findall(r"([\w.-]+) is left from", result.stderr) == left
    assert all((tmp_path / "out" / name).exists() for name in left)


def retouch(path, keeps_record):
    if path.suffix == ".pdf":
        with pikepdf.open(path, allow_overwriting_input=True) as document:
            document.pages[0].Annots = [{"/Subtype": pikepdf.Name.Text, "/Rect": [1, 1, 9, 9], "/Contents": "see"}]
            document.save()
        return
    pixels, record, notes = opened(path).copy(), json.dumps(read_record(path)), PngImagePlugin.PngInfo()
    pixels[5:15, 5:40] = 0
    notes.add_text("morphzoo" if keeps_record else "Software", record)
    save(path, pixels, pnginfo=notes, description=record)


@pytest.mark.parametrize(("kind", "keeps_record"), [("png", True), ("png", False), ("tif", True), ("pdf", True)])
def test_retouched_result_is_finished_and_outlives_a_rescan(kind, keeps_record, status, tmp_path):
    scan, options = save(tmp_path / "box" / "1.png", text_page(2)[0]), ("--format", kind, "-m", "otsu")
    status("box", *options)
    retouch(tmp_path / "out" / f"1.{kind}", keeps_record)
    before = tree(tmp_path / "out")
    assert status("box", *options) == "skipped"
    save(scan, text_page(2, seed=1)[0])
    assert status("box", *options, status=1) == "failed"
    assert tree(tmp_path / "out") == before


def test_page_redone_with_other_options_stays_and_is_counted(page, cli, tmp_path):
    scans, output = [save(tmp_path / "box" / f"{name}.png", page) for name in "ab"], tmp_path / "out"
    cli("binarize", tmp_path / "box", "-o", output, "-m", "otsu")
    cli("binarize", scans[1], "-o", output, "-m", "sauvola", "--overwrite")
    before = tree(output)
    printed = cli("binarize", tmp_path / "box", "-o", output, "-m", "otsu").stdout
    assert "1 skipped" in printed
    assert "1 left as made with another model or other options (--overwrite replaces them)" in printed
    assert tree(output) == before


@pytest.fixture
def meanwhile(monkeypatch):
    """Has something happen once a page is cleaned, and before its result is in place."""

    def arrange(happen):
        def cleaned(*arguments, original=processing._cleaned):
            monkeypatch.undo()
            happen()
            return original(*arguments)

        monkeypatch.setattr(processing, "_cleaned", cleaned)

    return arrange


def test_result_that_another_run_writes_meanwhile_stays(page, meanwhile, cli, tmp_path):
    ours, theirs = (save(tmp_path / box / "1.png", page[:rows]) for box, rows in (("a", 50), ("b", 60)))
    cli("binarize", theirs, "-o", tmp_path / "theirs.png", "-m", "otsu")
    meanwhile(lambda: shutil.copy(tmp_path / "theirs.png", tmp_path / "1.png"))
    assert "another input" in cli("binarize", ours, "-o", tmp_path / "1.png", "-m", "otsu", status=1).stderr
    assert len(opened(tmp_path / "1.png")) == 60


def test_scan_that_is_replaced_meanwhile_gives_no_result(page, meanwhile, cli, tmp_path):
    tifffile.imwrite(scan := tmp_path / "1.tif", [page] * 9, photometric="rgb")
    meanwhile(lambda: tifffile.imwrite(scan, [page[::-1]] * 9, photometric="rgb"))
    assert "changed while" in cli("binarize", scan, "-o", tmp_path / "out.tif", "-m", "otsu", status=1).stderr
    assert list(tree(tmp_path)) == ["1.tif"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_only_takes_a_list_of_inputs(encoding, page, cli, tmp_path):
    scans = [save(tmp_path / "box" / name, page) for name in ("a.png", "sub/é 1.png", "two\nlines.png")]
    listing, command = tmp_path / "redo.txt", ("binarize", tmp_path / "box", "-o", tmp_path / "out", "-m", "otsu")
    listing.write_bytes(f"{scans[1]} \r\n\r\n{json.dumps(str(scans[2]))}".encode(encoding))
    cli(*command, "--only", listing)
    assert set(tree(tmp_path / "out")) == {"sub/é 1.png", "two\nlines.png"}
    listing.write_text("other.png")
    assert "line 1 names other.png" in cli(*command, "--only", listing, status=1).stderr


def test_list_of_inputs_is_read_under_an_ascii_locale(page, tmp_path):
    scans = [save(tmp_path / "box" / name, page) for name in ("a.png", "é.png")]
    (tmp_path / "redo.txt").write_text(str(scans[1]), "utf-8")
    locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    run(*COMMAND, "binarize", "box", "-o", "out", "-m", "otsu", "--only", "redo.txt", cwd=tmp_path, env=locale)
    assert set(tree(tmp_path / "out")) == {"é.png"}
