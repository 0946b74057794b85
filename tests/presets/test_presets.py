"""The shipped presets are what their cards say."""

import tomllib
from dataclasses import replace

import keras
import numpy as np
import pytest
from helpers import FLOAT_PRESETS, NETWORK_PRESETS, text_page

import morphzoo
import zoo_weights
from morphzoo.data.pairs import find_pairs
from morphzoo.inference.methods import resolve
from morphzoo.metrics.measures import f_measure
from morphzoo.models.registry import architectures
from morphzoo.training.recipe import load_recipe, recipe_names


@pytest.mark.parametrize("name", NETWORK_PRESETS)
def test_encoder_can_be_frozen_and_batch_norm_is(name):
    whole, frozen = morphzoo.load(name), morphzoo.load(name, freeze_encoder=True)
    assert {weight.name for weight in whole.trainable_weights}.isdisjoint({"gamma", "beta"})
    trained = [[weight.path for weight in model.trainable_weights] for model in (whole, frozen)]
    assert 0 < len(trained[1]) < len(trained[0])
    assert trained[1] == [path for path in trained[0] if not path.startswith("encoder")]


@pytest.mark.parametrize("name", NETWORK_PRESETS)
def test_card_and_recipe_belong_to_the_files(name):
    preset = zoo_weights.presets()[name]
    card, config = (preset.folder / "README.md").read_text("utf-8"), preset.config | preset.results
    for file, digest in config["files"].items():
        assert digest in card
        assert preset.file(file).stat().st_size < 20e6
    for scores in config["scores"].values():
        assert f"| {scores['mean']['fm']:.2f} |" in card
    recipe = load_recipe(config["training"]["recipe"])
    assert (recipe.architecture, recipe.arguments) == (config["architecture"], config["arguments"])
    made_them, did_not = (f"(recipe.toml) {words} these weights" in card for words in ("made", "did not make"))
    assert made_them != did_not
    if made_them:
        written, ran = tomllib.loads((preset.folder / "recipe.toml").read_text("utf-8")), config["training"]
        stretches = [phase | {"steps": steps} for phase in written["phase"] for steps in np.atleast_1d(phase["steps"])]
        assert ran["data"] == written["data"]
        for planned, done in zip(stretches, ran["phases"], strict=True):
            assert (planned | {"name": done["name"]}).items() <= done.items()


def test_region_networks_card_belongs_to_its_files():
    card = (zoo_weights.REGIONS.folder / "README.md").read_text("utf-8")
    for file in (zoo_weights.WEIGHTS, zoo_weights.TFLITE):
        assert zoo_weights.sha256(zoo_weights.REGIONS.file(file)) in card


def test_zoo_is_small_and_every_architecture_but_the_retired_has_a_recipe():
    assert sum(path.stat().st_size for path in zoo_weights.ROOT.rglob("model.*")) < 60e6
    assert {load_recipe(name).architecture for name in recipe_names()} == architectures().keys() - {"morphunet"}


@pytest.fixture(scope="module")
def validation(real_data):
    folder = real_data / "pages" / "dibco2016"
    return {pair.name: pair.read() for pair in find_pairs(folder / "pages", folder / "truth")}


@pytest.mark.parametrize("name", zoo_weights.presets())
def test_preset_has_its_cards_score_on_real_pages(name, validation):
    expected = zoo_weights.presets()[name].results["scores"]["dibco2016"]["pages"]
    for page_name in sorted(expected)[-3:]:
        page, truth = validation[page_name]
        assert f_measure(morphzoo.binarize(page, name) == 0, truth) == pytest.approx(expected[page_name], abs=0.1)


@pytest.mark.parametrize("name", NETWORK_PRESETS)
def test_tiles_show_no_seams_and_litert_agrees_with_keras(name, validation):
    page, network = validation["H03"].page[:800, :1400], resolve(name)
    reference = resolve(morphzoo.load(name)) if name in FLOAT_PRESETS else network  # int8 rounds unlike Keras
    whole = reference.runner(page) > 0.5
    # Tiles no larger than this put more seams on the page than the preset's own do.
    tiled = replace(network, tiling=replace(network.tiling, size=(min(network.tiling.size[0], 640),) * 2))
    assert (tiled(page, lambda ink: ink > 0.5) == whole).mean() >= 0.9995
    small = page[:384, :384]
    agreement = (morphzoo.binarize(small, name) == morphzoo.binarize(small, morphzoo.load(name))).mean()
    assert agreement >= (0.9999 if name in FLOAT_PRESETS else 0.995)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["morphpage-large", "morphpage"])
def test_every_form_agrees_on_a_page_of_several_tiles_with_a_dark_bed(name, tmp_path):
    page = np.pad(np.tile(text_page()[0], (6, 3, 1)), [(150, 150), (200, 80), (0, 0)], constant_values=25)
    expected, model = morphzoo.binarize(page, name) == 0, keras.models.clone_model(morphzoo.load(name))
    model.set_weights(morphzoo.load(name).get_weights())
    model.name = "mine"
    model.save(tmp_path / "m.keras")
    exports = [morphzoo.export(model, tmp_path / file).path for file in ("m.tflite", "m.onnx", "saved")]
    assert expected[:140].mean() < 0.01
    for form in (model, tmp_path / "m.keras", *exports):
        assert f_measure(morphzoo.binarize(page, form) == 0, expected) > 98
