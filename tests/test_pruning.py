import keras
import numpy as np
import pytest
import tensorflow as tf

import morphzoo
from morphzoo import layers
from morphzoo.inference.methods import resolve
from morphzoo.layers.max_plus import for_pruned_training, for_tflite
from morphzoo.layers.window import LEFT_OUT
from morphzoo.training.pretraining import run_recipe
from morphzoo.training.pruning import pruned, regrown
from morphzoo.training.recipe import Phase, Recipe


def sparse_layer(kind, share, shape, **options):
    rng, layer = np.random.default_rng(0), kind(3, (4, 5), **options)
    layer.build(shape)
    weights = rng.normal(size=layer.kernel.shape)
    layer.kernel.assign(np.where(rng.random(weights.shape) < share, weights, LEFT_OUT))
    return layer, tf.constant(rng.normal(size=shape), tf.float32)


@pytest.mark.parametrize(
    ("kind", "share", "options"),
    [(layers.Dilation2D, 0.2, {"dilation_rate": (2, 1)}), (layers.Erosion2D, 1, {"padding": "same"})],
)
def test_skipping_taps_changes_no_value_and_no_gradient(kind, share, options):
    layer, images = sparse_layer(kind, share, (2, 13, 11, 3), **options)

    def results():
        with tf.GradientTape() as tape:
            tape.watch(images)
            outputs = layer(images)
            loss = tf.reduce_sum(tf.sin(outputs))
        return outputs, *tape.gradient(loss, [images, layer.kernel.value])

    expected = results()
    with for_pruned_training():
        for ours, theirs in zip(results(), expected, strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-4)


def test_export_has_an_addition_for_each_kept_tap_alone():
    layer, images = sparse_layer(layers.Dilation2D, 0.2, (1, 13, 11, 3), strides=(2, 1))
    with for_tflite():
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


def test_a_new_tap_wins_but_seldom():
    rng = np.random.default_rng(0)
    windows = rng.normal(size=(2000, 4))
    weights = regrown(windows, np.array([0, LEFT_OUT, 0, LEFT_OUT]), 4, rng)
    wins = np.bincount((windows + weights).argmax(axis=1))
    assert 10 <= wins[1] <= 21 and 10 <= wins[3] <= 21


def test_a_phase_prunes_and_learns_and_the_export_is_tiled_without_seams(examples, page, tmp_path):
    phase = Phase("pruned", 30, 48, 4, 0.01, augmentation="none", taps=6)
    recipe = Recipe("tiny", "morphnet", {"blocks": 2, "elements": 1, "kernel_size": 4, "cones": True}, (phase,))
    untrained = morphzoo.load("morphnet", False, **recipe.arguments)
    network, _ = run_recipe(recipe, lambda _: iter(examples), lambda: examples[:1], tmp_path / "run")
    kernels = [each.numpy() for each in network.weights if each.name.endswith("kernel")]
    assert [np.sum(each > -100) for each in kernels] == [6] * 4
    image, ink = examples[0].page[None].astype(np.float32), examples[0].ink[None, ..., None].astype(np.float32)
    assert keras.losses.BinaryCrossentropy()(ink, network(image)) < keras.losses.BinaryCrossentropy()(
        ink, untrained(image)
    )

    morphzoo.export(network, file := tmp_path / "tiny.tflite")
    large = np.tile(page, (3, 3, 1))
    assert len(list(resolve(file).tiling.tiles(*large.shape[:2]))) > 3
    np.testing.assert_allclose(morphzoo.ink_probability(large, file), network(large[None])[0, ..., 0], atol=1e-4)


def test_a_morphnet_with_a_wider_view_keeps_wide_margins(tmp_path):
    network = morphzoo.load("morphnet", False, blocks=1, elements=1, kernel_size=41)
    for kernel in network.weights[:2]:
        corner = np.full(kernel.shape, LEFT_OUT, np.float32)
        corner[0, 0] = 0
        kernel.assign(corner)
    morphzoo.export(network, tmp_path / "wide.tflite")
    assert resolve(tmp_path / "wide.tflite").tiling.margin >= 20
