import keras
import numpy as np
import pytest
import tensorflow as tf

from scripts.train.convolutions import convolution
from tests.helpers import needs


@needs("g++")
@pytest.mark.thorough
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 3, 2), (2, 8, 12), (3, 37, 42)])
@pytest.mark.parametrize(
    ("channels", "filters", "size", "options"),
    [
        (32, 48, 3, {}),
        (8, 4, 3, {}),
        (3, 24, 3, {}),
        (3, 16, 4, {"strides": 2}),
        (16, 40, 3, {"strides": 2}),
        (20, 1, 1, {"padding": "valid"}),
        (8, 8, 1, {"padding": "valid", "strides": 2}),
        (8, 8, 3, {"dilation_rate": 2}),
    ],
)
def test_results_and_gradients_are_those_of_keras(shape, channels, filters, size, options):
    keras.utils.set_random_seed(0)
    layer = keras.layers.Conv2D(filters, size, **{"padding": "same", "use_bias": False, **options})
    inputs = tf.random.normal((*shape, channels))
    error = tf.random.normal(layer(inputs).shape)

    def with_gradients(convolve):
        with tf.GradientTape() as tape:
            tape.watch(inputs)
            outputs = convolve(inputs)
        return outputs, *tape.gradient(outputs, [inputs, layer.kernel], error)

    compiled = with_gradients(lambda inputs: convolution(layer, inputs, layer.kernel))
    for ours, theirs in zip(compiled, with_gradients(layer), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-4 * np.abs(theirs).max())
