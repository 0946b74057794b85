"""The files in stored/ were saved by version 0.1.0 and are never written again: users hold files like them."""

import zipfile

import keras
import numpy as np
import pytest
from helpers import ROOT

import morphzoo  # noqa: F401  (registers its objects)

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("name", ["layers", "adversarial"])
def test_stored_model_opens_whole(name):
    model, expected = keras.saving.load_model(STORED / f"{name}.keras"), np.load(STORED / "expected.npz")
    np.testing.assert_allclose(model(expected["page"]), expected["ink"], atol=1e-5)
    optimizers = [model.optimizer, *getattr(model, "judge_optimizers", {}).values()]
    assert [int(each.iterations) for each in optimizers] == [1] * (3 if name == "adversarial" else 1)


def test_stored_mirror_pad_mirrors_as_numpy_does():
    images = np.random.default_rng(0).random((1, 2, 9, 3), np.float32)
    expected = np.pad(images, [(0, 0), (3, 5), (3, 5), (0, 0)], "symmetric")
    np.testing.assert_array_equal(keras.saving.load_model(STORED / "mirror_pad.keras")(images), expected)


def test_stored_reconstruction_keeps_its_arguments():
    layer = keras.saving.load_model(STORED / "reconstruction.keras").layers[-1]
    assert (layer.steps, layer.method, layer.connectivity) == (3, "erosion", 4)


def test_every_registered_name_is_in_a_stored_file():
    configs = "".join(zipfile.Path(path, "config.json").read_text() for path in STORED.glob("*.keras"))
    names = [name for name in keras.saving.get_custom_objects() if name.startswith("morphzoo>")]
    assert len(names) >= 18
    assert [name for name in names if f'"{name}"' not in configs] == []
