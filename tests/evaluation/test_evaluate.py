import csv
import json
import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest
from helpers import needs, opened, run, save
from scipy import stats

import morphzoo
import zoo_weights
from morphzoo.data.pairs import find_pairs
from morphzoo.errors import InputError


def test_json_has_each_page_and_the_mean_for_each_model(folders, examples, cli):
    report = json.loads(cli("evaluate", *folders, "-m", "otsu", "-m", "morphpage", "--json").stdout)
    for model in ("otsu", "morphpage"):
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
    mean = json.loads(cli(*arguments, "--json").stdout)[morphzoo.list_models()[0]]["mean"]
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


def test_spread_and_paired_interval_are_the_textbooks(folders, cli):
    command = ("evaluate", *folders, "-m", "otsu", "-m", "sauvola")
    report = json.loads(cli(*command, "--json").stdout)
    first, second = (np.array([each["fm"] for each in own["pages"].values()]) for own in report.values())
    reach = stats.t.ppf(0.975, 3) * np.std(second - first, ddof=1) / 2
    ends = [np.mean(second - first) - reach, np.mean(second - first) + reach]
    assert report["otsu"]["sd"]["fm"] == pytest.approx(np.std(first, ddof=1))
    assert report["sauvola"]["interval"]["fm"] == pytest.approx(ends)
    for form in ((), ("--markdown",), ("--latex",)):
        printed = cli(*command, *form).stdout
        assert all(
            figure in printed for figure in (f"{ends[0]:+.2f}", f"{ends[1]:+.2f}", f"{np.std(first, ddof=1):.2f}")
        )


@pytest.fixture
def odd_models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, file = ["[a]_b%#&$~^{\\|.tflite", "*é ж 字😀 <i>!`.tflite"], zoo_weights.ROOT / "uneted" / "model.tflite"
    return [part for name in names for part in ("-m", shutil.copy(file, name))]


def test_markdown_names_the_weights_and_keeps_its_columns(folders, odd_models, cli):
    lines = cli("evaluate", *folders, "-m", "uneted", *odd_models, "--markdown").stdout.splitlines()
    assert len({re.sub(r"\\.", "", line).count("|") for line in lines}) == 1
    assert zoo_weights.presets()["uneted"].weights_id in lines[2]
    assert zoo_weights.sha256(zoo_weights.ROOT / "uneted" / "model.tflite")[:8] in lines[3]


@needs("pdflatex", "pdftotext")
def test_latex_compiles_whatever_the_models_are_called(folders, odd_models, cli, tmp_path):
    table = cli("evaluate", *folders, *odd_models, "--latex").stdout
    (tmp_path / "t.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\\tiny\n{table}\\end{{document}}")
    run("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex")
    assert "95% interval" in run("pdftotext", "t.pdf", "-").stdout


def test_error_maps_tell_stray_and_lost_ink_from_outlines(cli, tmp_path):
    truth, found = np.zeros((2, 40, 60), bool)
    truth[5:9, 5:55] = truth[30:33, 5:15] = found[5:10, 5:55] = found[20:22, 40:45] = True
    files = save(tmp_path / "a.png", ~found), save(tmp_path / "a_gt.png", ~truth)
    cli("evaluate", *files, "-m", "otsu", "--error-maps", tmp_path / "maps")
    numbers = opened(tmp_path / "maps" / "otsu" / "a-errors.png")
    kinds = [numbers[place] for place in ((0, 0), (6, 9), (9, 9), (20, 41), (31, 9))]
    assert [np.count_nonzero(numbers == kind) for kind in kinds] == [2110, 200, 50, 10, 30]


def test_report_has_the_worst_page_first(folders, cli, tmp_path):
    report = json.loads(cli("evaluate", *folders, "-m", "otsu", "--json", "--html", tmp_path / "r.html").stdout)
    pages = report["otsu"]["pages"]
    shown = re.findall("<h2>(.*?)<", (tmp_path / "r.html").read_text("utf-8"))
    assert shown == sorted(pages, key=lambda name: pages[name]["fm"])
