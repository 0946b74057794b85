"""The three promises, for every network. A new one joins by being registered."""

import json

import keras
import numpy as np
import pytest
from helpers import NETWORK_PRESETS, run_python

import morphzoo
import zoo_weights
from morphzoo.data.pairs import find_pairs
from morphzoo.inference.methods import resolve
from morphzoo.metrics.measures import f_measure
from morphzoo.models.registry import architectures
from morphzoo.training.recipe import load_recipe, recipe_names

NETWORKS = sorted({*architectures(), *NETWORK_PRESETS})
FLOAT_PRESETS = [name for name in NETWORK_PRESETS if "precision" not in zoo_weights.presets()[name].config]
SIZES = ((256, 256), (131, 317))


@pytest.fixture(scope="module")
def batches(examples):
    whole = np.tile(examples[1].page, (2, 2, 1)).astype(np.float32)
    return [whole[None, :height, :width] for height, width in SIZES]


@pytest.fixture(scope="module")
def tuned(tmp_path_factory, folders, batches):
    """A folder with each network fine-tuned, saved and exported, and what Keras makes of `batches`."""
    folder, losses = tmp_path_factory.mktemp("networks"), {}
    np.savez(folder / "batches.npz", *batches)
    # Inverted pages, so that there is something to learn.
    images, inks = next(iter(morphzoo.data.patches(*folders, size=64, batch_size=2, augment=False)))
    for name in NETWORKS:
        keras.utils.set_random_seed(0)
        pretrained = name in NETWORK_PRESETS
        model = morphzoo.load(name) if pretrained else morphzoo.load(name, False, **load_recipe(name).arguments)
        if pretrained:
            np.savez(folder / f"{name}-before.npz", *(model(batch) for batch in batches))
        history = model.fit(255 - images, inks, epochs=10, verbose=0, callbacks=[keras.callbacks.TerminateOnNaN()])
        losses[name] = history.history["loss"]
        np.savez(folder / f"{name}.npz", *(model(batch) for batch in batches))
        model.save(folder / f"{name}.keras")
        morphzoo.export(model, folder / f"{name}.tflite")
        morphzoo.export(model, folder / name)
    return folder, losses


@pytest.mark.parametrize("name", NETWORKS)
def test_fit_improves_it_with_no_set_up(name, tuned):
    losses = tuned[1][name]
    assert losses[-1] < losses[0]


LARGEST_DIFFERENCES = """
import json, sys
import numpy as np
batches = list(np.load("batches.npz").values())
def difference(run, expected):
    results = [np.asarray(run(batch)) for batch in batches]
    assert [each.shape for each in results] == [(*batch.shape[:3], 1) for batch in batches]
    return max(float(np.abs(ours - theirs).max()) for ours, theirs in zip(results, np.load(expected).values()))
"""


def test_saved_model_reloads_and_trains_on_in_a_new_process(tuned):
    code = """
import morphzoo, keras
models = {name: keras.models.load_model(name + ".keras") for name in sys.argv[1:]}
print(json.dumps({name: difference(model, name + ".npz") for name, model in models.items()}))
for model in models.values():
    model.train_on_batch(batches[0][:, :32, :32], np.zeros((1, 32, 32, 1)))
    assert model.optimizer.iterations == 11
"""
    differences = json.loads(run_python(LARGEST_DIFFERENCES + code, *NETWORKS, cwd=tuned[0]))
    assert differences == pytest.approx(dict.fromkeys(NETWORKS, 0), abs=1e-5)


def test_exports_match_keras_in_a_process_without_morphzoo(tuned):
    code = """
sys.modules["morphzoo"] = None
import tensorflow as tf
from ai_edge_litert.interpreter import Interpreter
def lite(path):
    run = Interpreter(model_path=path, num_threads=2).get_signature_runner("serving_default")
    return lambda batch: run(page=batch)["ink"]
found = {}
for name, shipped in json.loads(sys.argv[1]).items():
    restored = tf.saved_model.load(name)
    serve = lambda batch: restored.signatures["serving_default"](page=batch)["ink"]
    found[name + " SavedModel"] = difference(serve, name + ".npz")
    found[name + " TFLite"] = difference(lite(name + ".tflite"), name + ".npz")
    if shipped:
        found[name + " shipped"] = difference(lite(shipped), name + "-before.npz")
print(json.dumps(found))
"""
    shipped = {name: name in FLOAT_PRESETS and str(zoo_weights.ROOT / name / "model.tflite") for name in NETWORKS}
    differences = json.loads(run_python(LARGEST_DIFFERENCES + code, json.dumps(shipped), cwd=tuned[0]))
    assert len(differences) == 2 * len(NETWORKS) + len(FLOAT_PRESETS)
    assert differences == pytest.approx(dict.fromkeys(differences, 0), abs=1e-3)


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
    card, config = (preset.folder / "README.md").read_text("utf-8"), preset.config
    for file, digest in config["files"].items():
        assert digest in card
        assert preset.file(file).stat().st_size < 20e6
    for scores in config["scores"].values():
        assert f"| {scores['mean']['fm']:.2f} |" in card
    recipe = load_recipe(config["training"]["recipe"])
    assert (recipe.architecture, recipe.arguments) == (config["architecture"], config["arguments"])
    assert [phase.steps for phase in recipe.phases] == [phase["steps"] for phase in config["training"]["phases"]]


def test_zoo_is_small_and_every_architecture_has_a_recipe():
    assert sum(path.stat().st_size for path in zoo_weights.ROOT.glob("*/model.*")) < 40e6
    assert {load_recipe(name).architecture for name in recipe_names()} == set(architectures())


@pytest.fixture(scope="module")
def validation(real_data):
    folder = real_data / "pages" / "dibco2016"
    return {pair.name: pair.read() for pair in find_pairs(folder / "pages", folder / "truth")}


@pytest.mark.parametrize("name", zoo_weights.presets())
def test_preset_has_its_cards_score_on_real_pages(name, validation):
    expected = zoo_weights.presets()[name].config["scores"]["dibco2016"]["pages"]
    for page_name in ("H08", "H09", "H10"):
        page, truth = validation[page_name]
        assert f_measure(morphzoo.binarize(page, name) == 0, truth) == pytest.approx(expected[page_name], abs=0.1)


@pytest.mark.parametrize("name", NETWORK_PRESETS)
def test_tiles_show_no_seams_and_litert_agrees_with_keras(name, validation):
    page, network = validation["H03"].page[:800, :1400], resolve(name)
    reference = resolve(morphzoo.load(name)) if name in FLOAT_PRESETS else network  # int8 rounds unlike Keras
    whole = reference.runner(page) > 0.5
    # Tiles no larger than this put more seams on the page than the preset's own do.
    tiling = type(network.tiling)((min(network.tiling.size[0], 640),) * 2, network.tiling.margin)
    assert ((tiling.map(network.runner, page) > 0.5) == whole).mean() >= 0.9995
    small = page[:384, :384]
    agreement = (morphzoo.binarize(small, name) == morphzoo.binarize(small, morphzoo.load(name))).mean()
    assert agreement >= (0.9999 if name in FLOAT_PRESETS else 0.995)
