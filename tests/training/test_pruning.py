import sys
from functools import partial

import keras
import numpy as np
import pytest
import tensorflow as tf

import morphzoo
from morphzoo import layers
from morphzoo.data.pool import PagePool
from morphzoo.errors import InputError
from morphzoo.inference.methods import resolve
from morphzoo.layers.max_plus import as_plain_ops
from morphzoo.layers.window import LEFT_OUT
from morphzoo.training.pretraining import run_recipe
from morphzoo.training.recipe import Phase, Recipe
from morphzoo.training.sparse.chain import CompiledChain
from morphzoo.training.sparse.pruning import pruned, regrown, without_idle


def sparse_layer(kind, share, shape, **options):
    rng, layer = np.random.default_rng(0), kind(3, (4, 5), **options)
    layer.build(shape)
    weights = rng.normal(size=layer.kernel.shape)
    layer.kernel.assign(np.where(rng.random(weights.shape) < share, weights, LEFT_OUT))
    return layer, tf.constant(rng.normal(size=shape), tf.float32)


@pytest.mark.parametrize(("share", "rates"), [(0.3, (1, 2)), (1, (1, 1))])
def test_the_compiled_chain_has_the_values_and_gradients_of_the_layers(share, rates, monkeypatch):
    network = morphzoo.load("morphnet", False, blocks=2, elements=2, kernel_size=4, mirrored=True, dilation_rates=rates)
    rng = np.random.default_rng(0)
    for weight in network.weights:
        values = rng.normal(0, 0.4, weight.shape)
        weight.assign(np.where((rng.random(weight.shape) < share) | (weight.ndim < 4), values, LEFT_OUT))
    pages = tf.constant(rng.uniform(0, 255, (3, 31, 24, 3)), tf.float32)

    def results(model):
        with tf.GradientTape() as tape:
            ink = model(pages)
            loss = tf.reduce_sum(tf.sin(3 * ink))
        return ink, *tape.gradient(loss, network.trainable_weights)

    expected = results(network)
    monkeypatch.setattr(layers.MorphBlock, "_transform", lambda *_: pytest.fail("It fell back on the layers"))
    for ours, theirs in zip(results(CompiledChain(network)), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=2e-3 * np.abs(theirs).max())


def test_without_numba_the_layers_do_the_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    network = morphzoo.load("morphnet", False, blocks=1, elements=1, kernel_size=2, mirrored=True)
    pages = tf.random.stateless_uniform((1, 9, 9, 3), (0, 0), 0, 255)
    np.testing.assert_array_equal(CompiledChain(network)(pages), network(pages))


def test_export_has_an_addition_for_each_kept_tap_alone():
    layer, images = sparse_layer(layers.Dilation2D, 0.2, (1, 13, 11, 3), strides=(2, 1))
    with as_plain_ops():
        graph = tf.function(layer.call, autograph=False).get_concrete_function(images)
    assert [op.type for op in graph.graph.get_operations()].count("AddV2") == np.sum(layer.kernel.numpy() > -100)
    np.testing.assert_array_equal(graph(images), layer(images))


def test_pruning_keeps_the_winners_and_one_of_two_twins():
    windows = np.random.default_rng(0).normal(size=(500, 6))
    windows[:, 1] = windows[:, 0]
    weights = np.array([0.0, 0, -20, 0, -20, 0])
    kept = pruned(windows, weights, 3)
    assert np.sum(kept > -100) == 3
    np.testing.assert_array_equal((windows + kept).max(axis=1), (windows + weights).max(axis=1))


def test_only_idle_taps_are_dropped():
    windows = np.zeros((10_000, 4))
    windows[:50, 1] = windows[50, 2] = 2
    np.testing.assert_array_equal(without_idle(windows, np.array([0.0, -1, -1, -1])), [0, -1, LEFT_OUT, LEFT_OUT])


def test_a_new_tap_wins_but_seldom():
    rng = np.random.default_rng(0)
    windows = rng.normal(size=(2000, 4))
    weights = regrown(windows, np.array([0, LEFT_OUT, 0, LEFT_OUT]), 4, rng)
    wins = np.bincount((windows + weights).argmax(axis=1))
    assert 10 <= wins[1] <= 21 and 10 <= wins[3] <= 21


def test_pruning_with_averaged_weights_is_refused():
    with pytest.raises(InputError, match="`taps` and `averaged_steps`"):
        Phase("pruned", 100, 32, 2, 1e-3, taps=8, averaged_steps=10)


def test_a_phase_prunes_and_learns_and_the_export_is_tiled_without_seams(examples, page, tmp_path):
    phase = Phase("pruned", 30, 48, 4, 0.01, augmentation="none", taps=6)
    arguments = {"blocks": 2, "elements": 1, "kernel_size": 4, "cones": True, "mirrored": True}
    recipe = Recipe("tiny", "morphnet", arguments, (phase,))
    keras.utils.set_random_seed(recipe.seed)  # so that these are the weights that the run begins with
    untrained = morphzoo.load("morphnet", False, **recipe.arguments)
    network, _ = run_recipe(recipe, partial(PagePool, lambda _: iter(examples)), lambda: examples[:1], tmp_path / "run")
    kernels = [each.numpy() for each in network.weights if each.name.endswith("kernel")]
    assert len(kernels) == 4 and all(1 <= np.sum(each > -100) <= 6 for each in kernels)
    image, ink = examples[0].page[None].astype(np.float32), examples[0].ink[None, ..., None].astype(np.float32)
    assert keras.losses.BinaryCrossentropy()(ink, network(image)) < keras.losses.BinaryCrossentropy()(
        ink, untrained(image)
    )

    network.get_layer("ink").settings = morphzoo.run_settings("morphnet")
    morphzoo.export(network, file := tmp_path / "tiny.tflite")
    large = np.tile(page, (3, 3, 1))
    assert len(list(resolve(file).tiling.tiles(*large.shape[:2]))) > 3
    np.testing.assert_allclose(morphzoo.ink_probability(large, file), network(large[None])[0, ..., 0], atol=1e-4)
