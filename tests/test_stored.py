"""The files in stored/ were saved by releases and are never written again: users hold files like them."""

import json
import os
import shutil
import zipfile

import keras
import numpy as np
import pytest
from helpers import ROOT, opened, save, tree

import morphzoo
from morphzoo.errors import InputError, MorphzooWarning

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


def test_stored_page_view_keeps_its_run_settings():
    model = keras.saving.load_model(STORED / "page_view.keras")
    assert morphzoo.run_settings(model) == morphzoo.RunSettings(tile=96, margin=16, whole_page=True, mirrored=False)
    np.testing.assert_allclose(model(np.arange(6.0).reshape(1, 1, 2, 3)).numpy().ravel(), [0.5, 0.9526], atol=1e-4)


def test_stored_ray_view_looks_up_down_left_and_right():
    view = keras.saving.load_model(STORED / "ray_view.keras")(np.float32([[1, 4], [3, 2]]).reshape(1, 2, 2, 1))
    assert view[0, 0, 0].numpy().tolist() == [4, 1, 3, 1, 4]


def test_stored_cell_measures_keep_their_cell():
    measures = keras.saving.load_model(STORED / "cell_measures.keras")(np.full((1, 8, 16, 3), 0.5, np.float32))
    assert measures.numpy().tolist() == [[[[0.75, 0.75, 0.75, 0.25, 0, 0, 0, 0]] * 2]]


@pytest.fixture(params=["release-1", "release-2", "release-3"])
def release(request, tmp_path, monkeypatch):
    """A copy of what that release wrote, as the working folder."""
    monkeypatch.chdir(folder := shutil.copytree(STORED / request.param, tmp_path / request.param))
    return folder


def test_models_of_a_release_give_the_same_results(release):
    networks = [morphzoo.load("morphunet", False, widths=[4, 4], wide_view=False) for _ in range(2)]
    networks[0].load_weights("model.weights.h5")
    keras.Sequential([keras.Input((None, None, 3)), networks[1]]).load_weights("nested.weights.h5")
    for model in (*networks, "model.keras", "model.tflite"):
        np.testing.assert_allclose(morphzoo.ink_probability("pages/a.png", model), np.load("expected.npy"), atol=1e-5)
        assert morphzoo.run_settings(model) == morphzoo.RunSettings()
    loaded = morphzoo.load("model.keras")
    assert loaded.optimizer.iterations == 1
    with pytest.warns(MorphzooWarning, match="0..255"):
        loaded.predict(opened("pages/a.png")[None] / 255, verbose=0)


@pytest.mark.usefixtures("release")
def test_checkpoint_of_a_release_resumes(cli):
    printed = cli(*"train model.keras --pages pages --truth truth -o tuned.keras --steps 2 --size 32".split()).stderr
    assert "an earlier release began this run" in printed
    assert "policy of this release, 'light'" in printed
    assert "resuming from step 1" in printed
    assert os.path.isfile("tuned.keras")


def test_batch_of_a_release_goes_on_and_says_that_the_default_is_another(release, cli):
    for name in "ab":
        os.utime(f"pages/{name}.png", (1, 1))  # Git keeps no times
    before = tree(release / "batch")
    save(release / "pages" / "c.png", opened("pages/a.png")[::-1])
    result = cli("binarize", "pages", "-o", "batch", "--report", "log")
    statuses = [json.loads(line)["status"] for line in (release / "log").read_text().splitlines()]
    assert sorted(statuses) == ["done", "skipped", "skipped"]
    assert before.items() < tree(release / "batch").items()
    assert "were kept (2), while new ones are made by morphpage-large" in result.stderr


@pytest.mark.parametrize(
    ("name", "weights", "whole_page", "successor"),
    [
        ("morphunet", 1_261_572, True, "morphpage-large"),
        ("morphunet-lite", 317_252, True, "morphpage-lite"),
        ("morphunet-v1", 1_261_572, False, "morphpage-large"),
    ],
)
def test_retired_preset_is_still_built_and_names_its_successor(name, weights, whole_page, successor, page, cli):
    network = morphzoo.load(name, pretrained=False)
    assert (network.count_params(), morphzoo.run_settings(network).whole_page) == (weights, whole_page)
    for attempt in (lambda: morphzoo.load(name), lambda: morphzoo.binarize(page, name)):
        with pytest.raises(InputError, match=rf"^{name} is retired; use {successor}\. The last commit .* \w{{7}},"):
            attempt()
    assert f"use {successor}" in cli("info", name, status=1).stderr


def test_every_registered_name_is_in_a_stored_file():
    configs = "".join(zipfile.Path(path, "config.json").read_text() for path in STORED.glob("*.keras"))
    names = [name for name in keras.saving.get_custom_objects() if name.startswith("morphzoo>")]
    assert len(names) >= 21
    assert [name for name in names if f'"{name}"' not in configs] == []
