"""The three promises, for every network. A new one joins by being registered."""

import json
import os

import keras
import numpy as np
import pytest
from helpers import BACKEND, COMMAND, FLOAT_PRESETS, NETWORK_PRESETS, needs, run, run_python

import morphzoo
import zoo_weights
from morphzoo.models.registry import architectures
from morphzoo.training.recipe import load_recipe, recipe_names

pytestmark = pytest.mark.thorough

_WITH_WEIGHTS = {zoo_weights.presets()[name].config["architecture"] for name in NETWORK_PRESETS}
NETWORKS = sorted({*(architectures().keys() - _WITH_WEIGHTS), *NETWORK_PRESETS})
SIZES = ((256, 256), (131, 317))


@pytest.fixture(scope="module")
def batches(examples):
    whole = np.tile(examples[1].page, (2, 2, 1)).astype(np.float32)
    return [whole[None, :height, :width] for height, width in SIZES]


def fresh_copy(name):
    keras.utils.set_random_seed(0)
    if name in NETWORK_PRESETS:
        return morphzoo.load(name)
    recipe = name.replace("_", "-")
    return morphzoo.load(name, False, **(load_recipe(recipe).arguments if recipe in recipe_names() else {}))


@pytest.fixture(scope="module")
def tuned(tmp_path_factory, folders, batches):
    """A folder with each network fine-tuned, saved and exported, and what Keras makes of `batches`."""
    folder, losses = tmp_path_factory.mktemp("networks"), {}
    np.savez(folder / "batches.npz", *batches)
    # Inverted pages, so that there is something to learn.
    images, inks = next(iter(morphzoo.data.patches(*folders, size=64, batch_size=2, augment=False)))
    for name in NETWORKS:
        model = fresh_copy(name)
        if name in FLOAT_PRESETS:
            np.savez(folder / f"{name}-before.npz", *(model(batch) for batch in batches))
        history = model.fit(255 - images, inks, epochs=10, verbose=0, callbacks=[keras.callbacks.TerminateOnNaN()])
        losses[name] = history.history["loss"]
        np.savez(folder / f"{name}.npz", *(model(batch) for batch in batches))
        model.save(folder / f"{name}.keras")
        for ending in (".tflite", ".onnx", ""):
            morphzoo.export(model, folder / f"{name}{ending}")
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
import onnxruntime, tensorflow as tf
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
    session = onnxruntime.InferenceSession(name + ".onnx")
    found[name + " ONNX"] = difference(lambda batch: session.run(["ink"], {"page": batch})[0], name + ".npz")
    if shipped:
        found[name + " shipped"] = difference(lite(shipped), name + "-before.npz")
print(json.dumps(found))
"""
    shipped = {name: name in FLOAT_PRESETS and str(zoo_weights.ROOT / name / "model.tflite") for name in NETWORKS}
    differences = json.loads(run_python(LARGEST_DIFFERENCES + code, json.dumps(shipped), cwd=tuned[0]))
    assert len(differences) == 3 * len(NETWORKS) + len(FLOAT_PRESETS)
    assert differences == pytest.approx(dict.fromkeys(differences, 0), abs=1e-3)


@pytest.mark.parametrize("ending", [".keras", ".tflite", ".onnx", ""])
def test_binarize_takes_every_form(ending, tuned, batches):
    probability = morphzoo.ink_probability(batches[1][0], tuned[0] / f"morphpage-lite{ending}")
    np.testing.assert_allclose(probability, np.load(tuned[0] / "morphpage-lite.npz")["arr_1"][0, ..., 0], atol=1e-3)


@needs(BACKEND)
def test_other_backend_evaluates_saves_and_fits_again_after_a_fit(tmp_path):
    code = """
import morphzoo, numpy as np
pages = np.random.default_rng(0).uniform(0, 255, (2, 32, 32, 3))
model, ink = morphzoo.load("uneted"), pages[..., :1] < 40
for _ in range(2):
    model.fit(pages, ink, verbose=0)
model.evaluate(pages, ink, verbose=0)
model.save("tuned.keras")
print(int(morphzoo.load("tuned.keras").optimizer.iterations))
"""
    assert run_python(code, cwd=tmp_path, env={**os.environ, "KERAS_BACKEND": BACKEND}) == "2\n"


@needs(BACKEND)
def test_train_command_runs_under_the_other_backend(folders, tmp_path):
    options = ["--pages", folders[0], "--truth", folders[1], "--steps", 40, "--size", 32, "-o", tmp_path / "m.keras"]
    run(*COMMAND, "train", "uneted", *options, env={**os.environ, "KERAS_BACKEND": BACKEND})
    assert morphzoo.load(tmp_path / "m.keras").name == "uneted"


@needs(BACKEND)
def test_other_backend_agrees_with_tensorflow_and_fits(batches, tmp_path):
    np.savez(tmp_path / "batches.npz", *batches)
    for name in NETWORKS:
        model = fresh_copy(name)
        np.savez(tmp_path / f"{name}.npz", *(model(batch) for batch in batches))
        model.save(tmp_path / f"{name}.keras")
    code = """
import morphzoo, keras
found, page = {}, batches[0][:, :32, :32].repeat(2, axis=0)
for name in sys.argv[1:]:
    model = morphzoo.load(name if name in morphzoo.list_models() else name + ".keras")
    found[name] = difference(lambda batch: model.predict(batch, verbose=0), name + ".npz")
    losses = model.fit(255 - page, page[..., 1:2] < np.median(page[..., 1]) - 9, epochs=10, verbose=0).history["loss"]
    assert min(losses[5:]) < losses[0], name
assert morphzoo.binarize(page[0], model).shape == (32, 32)
attempts = [lambda: morphzoo.export(model, "m.tflite"), lambda: morphzoo.adversarial(model)]
for attempt in attempts[: 1 if keras.backend.backend() == "jax" else 2]:
    try:
        sys.exit(attempt())
    except morphzoo.errors.MorphzooError as error:
        assert "needs TensorFlow" in str(error)
print(json.dumps(found))
"""
    printed = run_python(
        LARGEST_DIFFERENCES + code, *NETWORKS, cwd=tmp_path, env={**os.environ, "KERAS_BACKEND": BACKEND}
    )
    assert json.loads(printed) == pytest.approx(dict.fromkeys(NETWORKS, 0), abs=1e-3)
