"""Runs each script in examples/. That for TFDS runs in test_tfds.py, which serves its archives."""

import runpy

import numpy as np
from helpers import ROOT, opened, run_python

import morphzoo


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))["main"]


def test_binarize_page(tmp_path):
    example("binarize_page")(ROOT / "docs" / "sample.jpg", tmp_path / "clean.png")
    assert 0.03 < 1 - opened(tmp_path / "clean.png").mean() < 0.3


def test_fine_tune(folders, page, tmp_path):
    example("fine_tune")(*folders, tmp_path / "tuned.keras", steps=2)
    assert (
        0
        < np.abs(morphzoo.ink_probability(page, tmp_path / "tuned.keras") - morphzoo.ink_probability(page)).mean()
        < 0.1
    )


def test_adversarial_fine_tune(folders, page, tmp_path):
    example("adversarial_fine_tune")(*folders, tmp_path / "tuned.keras", steps=2, size=64)
    change = morphzoo.ink_probability(page, tmp_path / "tuned.keras") - morphzoo.ink_probability(page, "ddgan")
    assert 1e-5 < np.abs(change).mean() < 0.1


def test_build_from_layers(tmp_path):
    model = example("build_from_layers")(tmp_path / "elements.png", steps=3)
    assert model.layers[1].kernel.numpy().any()
    assert opened(tmp_path / "elements.png").std() > 10


def test_export_then_run_with_litert_alone(page, tmp_path):
    example("export_model")(tmp_path / "model.tflite")
    np.save(tmp_path / "page.npy", page)
    code = "import runpy, sys; sys.modules.update(morphzoo=None, tensorflow=None, keras=None); "
    code += "runpy.run_path(sys.argv.pop(1), run_name='__main__')"
    run_python(code, ROOT / "examples" / "run_with_litert.py", "model.tflite", "page.npy", "mask.npy", cwd=tmp_path)
    assert (np.load(tmp_path / "mask.npy") == morphzoo.binarize(page)).mean() > 0.9999
