import csv
import json
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from helpers import save

import morphzoo
from morphzoo.data.pairs import find_pairs
from morphzoo.errors import InputError


def test_json_has_each_page_and_the_mean_for_each_model(folders, examples, cli):
    report = json.loads(cli("evaluate", *folders, "-m", "otsu", "-m", "morphunet", "--json").stdout)
    for model in ("otsu", "morphunet"):
        expected = [morphzoo.metrics.score(morphzoo.binarize(page, model), ~ink) for page, ink in examples]
        assert list(report[model]["pages"].values()) == expected
        assert report[model]["mean"]["drd"] == pytest.approx(np.mean([each["drd"] for each in expected]))


def test_finished_results_are_scored_as_they_are(folders, examples, cli, tmp_path):
    pages, truth = folders
    for index, (_, ink) in enumerate(examples):
        save(tmp_path / f"{index}.bmp", ~ink)
    for arguments in ((pages, truth, "--results", tmp_path), (tmp_path, truth)):
        header, *_, mean = (line.split() for line in cli("evaluate", *arguments).stdout.splitlines())
        assert (mean[1], mean[header.index("fm")]) == ("mean", "100.00")
    save(tmp_path / "2.bmp", examples[2].ink[:50])
    assert "2.bmp is 192x50" in cli("evaluate", pages, truth, "--results", tmp_path, status=1).stderr


def test_official_weights_are_found_by_name(examples, cli, tmp_path):
    page, ink = examples[0]
    arguments = ("evaluate", save(tmp_path / "1.png", page), save(tmp_path / "1_gt.png", ~ink), "--weights", tmp_path)
    assert "1_gt_RWeights.dat" in cli(*arguments, status=1).stderr
    np.savetxt(tmp_path / "1_gt_RWeights.dat", np.ones(ink.shape))
    np.savetxt(tmp_path / "1_gt_PWeights.dat", np.zeros(ink.shape))
    mean = json.loads(cli(*arguments, "--json").stdout)["morphpage"]["mean"]
    assert mean["weighted_pseudo_fm"] == pytest.approx(mean["fm"])


def test_file_names_stay_text(examples, cli, tmp_path):
    names = ['<b onclick="x">&amp;', "=1+1, 2"]
    for name, (page, ink) in zip(names, examples, strict=False):
        save(tmp_path / "set" / f"{name}.png", page)
        save(tmp_path / "set" / f"{name}_GT.png", ~ink)
    result = cli("evaluate", tmp_path / "set", tmp_path / "set", "-m", "otsu", "--csv", "--html", tmp_path / "r.html")
    assert [row["page"] for row in csv.DictReader(result.stdout.splitlines())] == [names[0], f"'{names[1]}", "mean"]
    parser, texts, tags = HTMLParser(), [], []
    parser.handle_data = texts.append
    parser.handle_starttag = lambda tag, attributes: tags.append(tag)
    parser.feed((tmp_path / "r.html").read_text("utf-8"))
    assert set(names) <= set(texts)
    assert tags.count("img") == 6


def test_report_shows_each_page_once_and_explains_each_measure(folders, cli, tmp_path):
    header = cli("evaluate", *folders, "-m", "otsu", "-m", "sauvola", "--k", 0.3, "--html", tmp_path / "r.html").stdout
    report = (tmp_path / "r.html").read_text("utf-8")
    assert re.findall("<figcaption>(.*?)<", report) == ["page", "truth", "otsu", "sauvola"] * 4
    assert re.findall("<dt>(.*?)<", report) == header.splitlines()[0].split()[2:]


def touch(folder, *names):
    for name in names:
        save(folder / name, np.ones((2, 2), bool))


def test_pairing_copes_with_suffixes_and_extensions(tmp_path):
    touch(tmp_path, "a.png", "b.tif", "C.bmp", "box/a.png")
    touch(tmp_path / "gt", "a_gt.bmp", "b_estGT.tiff", "b_skelGT.tiff", "c_GT.png", "box/a.tif")
    pairs = {pair.name: pair.truth.name for pair in find_pairs(tmp_path, tmp_path / "gt")}
    assert pairs == {"a": "a_gt.bmp", "b": "b_estGT.tiff", "C": "c_GT.png", "box/a": "a.tif"}


def test_pairing_names_what_is_left_over_or_ambiguous(tmp_path):
    touch(tmp_path, "p/a.png", "p/b.png", "t/a.png", "t/c_gt.png")
    with pytest.raises(InputError, match=r"b\.png has no truth; .*c_gt\.png has no page"):
        find_pairs(tmp_path / "p", tmp_path / "t")
    touch(tmp_path, "p/a.tif")
    with pytest.raises(InputError, match=r"a\.png and .*a\.tif share a name"):
        find_pairs(tmp_path / "p", tmp_path / "t")
