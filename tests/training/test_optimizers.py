import keras
import numpy as np
import pytest
import tensorflow as tf

from morphzoo.training.optimizers.full_matrix_adam import FullMatrixAdam
from morphzoo.training.optimizers.muon import ConvMuon, StandardizingMuon, orthogonalized


@pytest.mark.parametrize("shape", [(72, 16), (8, 40)])
def test_orthogonalized_keeps_the_singular_vectors_and_levels_the_values(shape):
    left, _, right = np.linalg.svd(np.random.default_rng(0).normal(size=shape), full_matrices=False)
    matrix = left * np.geomspace(1e-5, 1e-3, min(shape)) @ right
    core = left.T @ orthogonalized(tf.constant(matrix, tf.float32)).numpy() @ right.T
    np.testing.assert_allclose(core, np.diag(np.diag(core)), atol=0.01)
    assert np.diag(core) == pytest.approx(1, abs=0.35)


def test_muon_differs_from_adam_only_on_inner_kernels():
    rng = np.random.default_rng(0)
    gradients = [tf.constant(rng.normal(size=shape), tf.float32) for shape in [(3, 3, 8, 8), (3, 3, 3, 8), (8,)]]
    muon, adam = ([keras.Variable(np.zeros(each.shape, "float32")) for each in gradients] for _ in range(2))
    ConvMuon(learning_rate=1.0).apply(gradients, muon)
    keras.optimizers.Adam(1.0).apply(gradients, adam)
    assert [np.allclose(ours, theirs) for ours, theirs in zip(muon, adam, strict=True)] == [False, True, True]
    assert np.sum(muon[0].numpy() * gradients[0]) < 0
    assert muon[0].numpy().std() == pytest.approx(0.2, rel=0.35)


def test_standardizing_muon_turns_filters_and_keeps_their_mean_and_length():
    rng = np.random.default_rng(0)
    kernel, gradient = keras.Variable(rng.normal(1, 1, (3, 3, 8, 8)), dtype="float32"), rng.normal(size=(3, 3, 8, 8))
    optimizer, alignments = StandardizingMuon(learning_rate=0.01), []
    for _ in range(3):
        optimizer.apply([tf.constant(gradient, tf.float32)], [kernel])
        alignments.append(np.sum(kernel.numpy() * gradient))
    assert alignments[0] > alignments[1] > alignments[2]
    np.testing.assert_allclose(kernel.numpy().mean(axis=(0, 1, 2)), 0, atol=1e-6)
    np.testing.assert_allclose(np.sum(kernel.numpy() ** 2, axis=(0, 1, 2)), 2, rtol=1e-5)


def test_full_matrix_adam_learns_a_small_difference_of_features_far_faster():
    rng = np.random.default_rng(0)
    features = (rng.normal(size=(2400, 1)) + 0.01 * rng.normal(size=(2400, 4))).astype(np.float32)
    target = features @ np.array([[2], [-2], [1], [0]], np.float32)

    def error(optimizer):
        model = keras.Sequential([keras.Input((4,)), keras.layers.Dense(1, kernel_initializer="zeros")])
        model.compile(optimizer(learning_rate=keras.optimizers.schedules.CosineDecay(0.05, 300)), "mse")
        model.fit(features, target, batch_size=8, shuffle=False, verbose=0)
        return np.mean((model(features) - target) ** 2)

    assert error(FullMatrixAdam) < error(keras.optimizers.Adam) / 10
