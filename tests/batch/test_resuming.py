"""What counts as finished."""

import json
import os
import re
import shutil

import numpy as np
import pytest
import tifffile
from helpers import opened, save
from PIL import Image

import morphzoo
import zoo_weights
from morphzoo.pages.records import read_record


@pytest.mark.parametrize("kind", ["png", "tif", "pdf", "jpg"])
def test_record_says_what_made_a_result_and_names_no_folder(kind, page, cli, tmp_path):
    scan, result = save(tmp_path / "secret" / "ж.png", page), tmp_path / f"out.{kind}"
    cli("binarize", scan, "-o", result, "-m", "sauvola", "--window", 31, "--whiten")
    record = json.loads(read_record(result))
    assert (record["morphzoo"], record["model"]) == (morphzoo.__version__, {"name": "sauvola"})
    assert record["options"] == {"window": 31, "output": "whitened"}
    assert (record["input"]["name"], record["input"]["sha256"]) == ("ж.png", zoo_weights.sha256(scan))
    assert "secret" not in read_record(result)


@pytest.fixture
def status(cli, tmp_path):
    def run(folder, *options, status=0):
        cli(
            "binarize", tmp_path / folder, "-o", tmp_path / "out", "--report", tmp_path / "log", *options, status=status
        )
        return json.loads((tmp_path / "log").read_text().splitlines()[-1])["status"]

    return run


def test_only_a_change_of_page_model_or_option_redoes_it(page, status, tmp_path, monkeypatch):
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
        assert [status("box", *options), status("box", *options)] == ["done", "skipped"]
    for preset in ("morphunet", "morphunet-lite"):
        model = shutil.copy(zoo_weights.ROOT / preset / "model.tflite", tmp_path / "mine.tflite")
        assert [status("box", "-m", model), status("box", "-m", model)] == ["done", "skipped"]


def test_another_boxs_result_is_never_replaced_unasked(page, status, tmp_path):
    for box, rows in (("a", 50), ("b", 60)):
        save(tmp_path / box / "1.png", page[:rows])
    assert [status("a"), status("b", status=1)] == ["done", "failed"]
    assert len(opened(tmp_path / "out" / "1.png")) == 50
    assert status("b", "--overwrite") == "done"
    assert len(opened(tmp_path / "out" / "1.png")) == 60


def test_result_without_a_record_is_finished_if_newer_and_a_scan_is_left_alone(page, status, tmp_path):
    save(tmp_path / "box" / "1.png", page)
    old = save(tmp_path / "out" / "1.png", morphzoo.binarize(page, "sauvola") > 0)
    assert status("box") == "skipped"
    os.utime(old, (1, 1))
    assert status("box") == "done"
    os.utime(save(old, page[:9]), (1, 1))
    assert status("box", status=1) == "failed"
    assert len(opened(old)) == 9


@pytest.mark.parametrize("kind", ["another page", "blank", "more pages", "cut off", "not an image"])
def test_older_file_without_a_record_is_replaced_only_if_it_shows_this_input(kind, page, status, tmp_path):
    save(tmp_path / "box" / "1.png", page)
    mask, theirs = page[..., 1] > np.percentile(page[..., 1], 10), tmp_path / "out" / "1.tif"
    more = {"save_all": True, "append_images": [Image.fromarray(page)]} if kind == "more pages" else {}
    save(theirs, {"another page": mask[::-1, ::-1], "blank": mask | True}.get(kind, mask), **more)
    content = {"cut off": theirs.read_bytes()[:-900], "not an image": b"Dear Sir"}.get(kind, theirs.read_bytes())
    theirs.write_bytes(content)
    os.utime(theirs, (1, 1))
    assert status("box", "--format", "tif", status=1) == "failed"
    assert theirs.read_bytes() == content


def test_batch_never_mixes_two_sets_of_weights_unsaid(page, cli, tmp_path, monkeypatch):
    command = ("binarize", save(tmp_path / "box" / "1.png", page).parent, "-o", tmp_path / "out", "-m", "morphunet")
    cli(*command)
    assert json.loads(read_record(tmp_path / "out" / "1.png"))["model"] == {"name": "morphunet", "weights": "e1cac9d8"}
    assert cli(*command).stderr == ""
    monkeypatch.setattr(zoo_weights.Preset, "weights_id", "12345678")
    result = cli(*command)
    assert "1 skipped" in result.stdout
    assert (
        "morphunet (weights e1cac9d8) were kept (1), while new ones are made by morphunet (weights 1234"
        in result.stderr
    )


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
