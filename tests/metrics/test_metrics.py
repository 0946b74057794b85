import csv
import math
import sys
import zipfile

import numpy as np
import pytest
from helpers import plain_page
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage

import morphzoo
from morphzoo.data.pairs import find_pairs
from morphzoo.errors import InputError, MissingExtraError
from morphzoo.metrics import generate_weights, measures, read_weights, score

maps = arrays(bool, (19, 21), elements=st.booleans(), fill=st.booleans())


def test_scores_of_a_page_worked_by_hand():
    truth = np.zeros((20, 20), bool)
    truth[5:8, 2:12] = True
    found = np.zeros_like(truth)
    found[5:7, 2:12] = found[15, :5] = True
    scores = score(~found, ~truth)
    assert list(scores) == "fm pseudo_fm psnr drd mpm nrm ssim precision recall stray lost outline".split()
    assert (scores["stray"], scores["lost"], scores["outline"]) == pytest.approx((500 / 55, 0, 1000 / 55))
    assert score(~truth, ~found)["lost"] == pytest.approx(500 / 55)
    assert (scores["precision"], scores["recall"]) == pytest.approx((80, 200 / 3))
    assert scores["fm"] == pytest.approx(100 * 40 / 55)
    assert scores["pseudo_fm"] == pytest.approx(2 * 80 * 100 / 180)
    assert scores["psnr"] == pytest.approx(10 * math.log10(400 / 15))
    assert scores["nrm"] == pytest.approx((10 / 30 + 5 / 370) / 2)
    weights = (np.where(found, 2.0, 1.0), np.full(truth.shape, 0.5) * ~truth)
    assert score(~found, ~truth, weights)["weighted_pseudo_fm"] == pytest.approx(100 * 2 / (50 / 40 + 27.5 / 20))


@given(maps, maps)
def test_drd_agrees_with_a_plain_loop(found, truth):
    weight = {(i, j): 1 / math.hypot(i, j) for i in range(-2, 3) for j in range(-2, 3) if i or j}
    total = sum(
        each * (truth[y + i, x + j] != found[y, x])
        for y, x in np.argwhere(found != truth)
        for (i, j), each in weight.items()
        if 0 <= y + i < 19 and 0 <= x + j < 21
    )
    mixed = sum(len(np.unique(truth[y : y + 8, x : x + 8])) == 2 for y in (0, 8) for x in (0, 8))
    assert measures.drd(found, truth) == pytest.approx(total / sum(weight.values()) / max(mixed, 1), abs=1e-4)


def test_ssim_agrees_with_its_formula():
    truth = plain_page()[1]
    found = np.roll(truth, 1, 1)
    a, b = 1.0 - found, 1.0 - truth
    ma, mb, aa, bb, ab = (ndimage.gaussian_filter(each, 1.5, truncate=3.5) for each in (a, b, a * a, b * b, a * b))
    local = (
        (2 * ma * mb + 1e-4) * (2 * (ab - ma * mb) + 9e-4) / (ma**2 + mb**2 + 1e-4) / (aa + bb - ma**2 - mb**2 + 9e-4)
    )
    assert measures.ssim(found, truth) == pytest.approx(local[5:-5, 5:-5].mean(), abs=1e-4)


@pytest.mark.parametrize("truth", [np.zeros((1, 1), bool), np.ones((9, 30), bool), plain_page()[1]])
def test_perfect_and_opposite_pages_have_defined_scores(truth):
    perfect = dict.fromkeys(["fm", "pseudo_fm", "psnr", "precision", "recall"], 100)
    assert score(~truth, ~truth) == pytest.approx(
        perfect | dict.fromkeys("drd mpm nrm stray lost outline".split(), 0) | {"ssim": 1}
    )
    opposite = score(truth, ~truth)
    assert opposite["fm"] == opposite["psnr"] == 0
    assert all(map(math.isfinite, opposite.values()))


def test_sizes_must_match():
    with pytest.raises(InputError, match=r"\(2, 3\).*\(3, 2\)"):
        score(np.ones((2, 3)), np.ones((3, 2)))


def test_keras_metrics_agree_with_score_across_batches():
    rng = np.random.default_rng(0)
    truth, probability = rng.random((4, 9, 9, 1)) > 0.7, rng.random((4, 9, 9, 1), np.float32)
    expected = score(probability.reshape(36, 9) <= 0.5, ~truth.reshape(36, 9))
    for metric in (morphzoo.metrics.FMeasure(), morphzoo.metrics.PSNR()):
        for half in (np.s_[:1], np.s_[1:]):
            metric.update_state(truth[half], probability[half])
        metric.update_state(truth, probability * 0, sample_weight=np.zeros(4))
        assert float(metric.result()) == pytest.approx(expected[metric.name], abs=1e-3)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_weight_files_as_editors_save_them(encoding, tmp_path):
    path = tmp_path / "w.dat"
    path.write_bytes("0.5  1\r\n0\t2e-1 \r\n".encode(encoding))
    assert read_weights(path, path)[0].tolist() == [0.5, 1, 0, 0.2]
    path.write_bytes("0,5 1".encode(encoding))
    with pytest.raises(InputError, match=r"w\.dat.*decimal point"):
        read_weights(path, path)


def test_generated_weights_agree_with_doxapy():
    truth = np.where(plain_page()[1], 0, 255).astype(np.uint8)
    if sys.version_info < (3, 12):
        with pytest.raises(MissingExtraError, match=r"3\.12.*doxa"):
            generate_weights(truth)
        return
    doxapy = pytest.importorskip("doxapy")
    mask = np.roll(truth, 1, 1)
    expected = doxapy.calculate_performance(truth, mask, *doxapy.generate_pseudo_weights(truth))["pseudo_fm"]
    assert score(mask, truth, generate_weights(truth))["weighted_pseudo_fm"] == pytest.approx(expected, abs=0.01)


@pytest.mark.thorough
def test_otsu_scores_match_the_reference_on_every_page(real_data, tmp_path):
    with zipfile.ZipFile(real_data / "archives" / "dibco2018-GT.zip") as archive:
        archive.extractall(tmp_path)
    rows = list(csv.DictReader((real_data / "otsu_scores.csv").read_text().splitlines()))
    assert len(rows) > 100
    for row in rows:
        folder = real_data / "pages" / row["set"]
        (pair,) = find_pairs(next(folder.glob(f"pages/{row['page']}.*")), folder / "truth" / f"{row['page']}.png")
        page, truth = pair.read()
        found = morphzoo.binarize(page, "otsu") == 0
        ours = {"fm": measures.f_measure, "psnr": measures.psnr, "drd": measures.drd, "nrm": measures.nrm}
        for name, measure in ours.items():
            assert measure(found, truth) == pytest.approx(float(row[name]), abs=0.001), (row, name)
        if row["set"] == "dibco2018":
            files = (tmp_path / "weights" / f"{int(row['page'][1:])}_gt_{kind}Weights.dat" for kind in "RP")
            weights = (each.reshape(truth.shape) for each in read_weights(*files))
            expected = float(row["weighted_pseudo_fm"])
            assert measures.weighted_pseudo_f_measure(found, truth, *weights) == pytest.approx(expected, abs=0.01)


def test_mpm_of_otsu_follows_okamotos_tables(real_data):
    published = [80.7, 0.1, 1.4, 81.1, 6.7, 17.1, 3.1, 0.1, 4.3, 35.9, 3.1, 0.6, 19.8, 1.8, 1.3, 1.3]
    folder = real_data / "pages" / "dibco2011"
    examples = (pair.read() for pair in find_pairs(folder / "pages", folder / "truth"))
    ours = [1000 * measures.mpm(morphzoo.binarize(page, "otsu") == 0, truth) for page, truth in examples]
    assert ours == pytest.approx(published, abs=0.5)
