"""Runs each script in examples/. That for TFDS runs in test_tfds.py, which serves its archives."""

import os
import re
import runpy

import numpy as np
import pytest
from helpers import ROOT, installed, opened, run, run_python

import morphzoo
from morphzoo.data.pairs import find_pairs
from morphzoo.metrics.measures import f_measure


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))["main"]


def test_binarize_page(tmp_path):
    example("binarize_page")(ROOT / "docs" / "sample.jpg", tmp_path / "clean.png")
    assert 0.03 < 1 - opened(tmp_path / "clean.png").mean() < 0.3


def largest_change(tuned, preset):
    """Of any kernel. Outputs would differ without training too, as presets run on LiteRT."""
    pairs = zip(morphzoo.load(tuned).get_weights(), morphzoo.load(preset).get_weights(), strict=True)
    return max(np.abs(ours - theirs).max() for ours, theirs in pairs if ours.ndim == 4)


@pytest.mark.parametrize(
    ("name", "sets", "options"), [("fine_tune", 1, {}), ("fine_tune_with_validation", 2, {"epochs": 1})]
)
@pytest.mark.thorough
def test_fine_tune(name, sets, options, folders, tmp_path):
    example(name)(*folders * sets, tmp_path / "tuned.keras", steps=2, **options)
    assert 1e-4 < largest_change(tmp_path / "tuned.keras", "morphpage-large") < 1e-3  # two steps at Adam's rate of 2e-4


def test_adversarial_fine_tune(folders, tmp_path):
    example("adversarial_fine_tune")(*folders, tmp_path / "tuned.keras", steps=2, size=64)
    assert 1e-5 < largest_change(tmp_path / "tuned.keras", "ddgan") < 1e-4


def test_build_from_layers(tmp_path):
    model = example("build_from_layers")(tmp_path / "elements.png", steps=3)
    assert model.layers[1].kernel.numpy().any()
    assert model.optimizer.iterations == 3
    assert opened(tmp_path / "elements.png").std() > 10


def test_export_then_run_with_litert_alone(page, tmp_path):
    example("export_model")(tmp_path / "model.tflite")
    np.save(tmp_path / "page.npy", page)
    code = "import runpy, sys; sys.modules.update(morphzoo=None, tensorflow=None, keras=None); "
    code += "runpy.run_path(sys.argv.pop(1), run_name='__main__')"
    run_python(code, ROOT / "examples" / "run_with_litert.py", "model.tflite", "page.npy", "mask.npy", cwd=tmp_path)
    assert (np.load(tmp_path / "mask.npy") == morphzoo.binarize(page, morphzoo.load())).mean() > 0.9999


@pytest.mark.thorough
def test_tutorial_ends_with_a_fine_tuned_tflite_file(tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.DOTALL)
    path = f"{installed('morphzoo').parent}{os.pathsep}{os.environ['PATH']}"
    run("sh", "-ec", "".join(blocks), cwd=tmp_path, env=os.environ | {"PATH": path})
    before, after = (
        np.mean(
            [
                f_measure(~opened(pair.page), pair.read().ink)
                for pair in find_pairs(tmp_path / each, tmp_path / "new/truth")
            ]
        )
        for each in ("before", "after")
    )
    assert after != before
    assert after > max(before - 1, 88)  # the gain is small, and depends on the machine's fonts


@pytest.mark.thorough
def test_authors_weights_in_our_layers_give_the_papers_scores(real_data, tmp_path):
    script, weights = runpy.run_path(str(ROOT / "examples" / "authors_morphnet.py")), real_data / "morphnet-authors.h5"
    network = script["authors_network"](weights)
    assert network.count_params() == 9917
    for year, expected in (("dibco2017", 89.53), ("dibco2018", 82.9)):
        pairs = find_pairs(real_data / "pages" / year / "pages", real_data / "pages" / year / "truth")
        scores = [f_measure(morphzoo.binarize(pair.page, network) == 0, pair.read().ink) for pair in pairs]
        assert np.mean(scores) == pytest.approx(expected, abs=0.3)
    script["main"](weights, pairs[3].page, tmp_path / "clean.png")
    assert f_measure(~opened(tmp_path / "clean.png"), pairs[3].read().ink) == pytest.approx(scores[3])
