import doctest
import os

import keras
import numpy as np
import pytest
import tensorflow as tf
from ai_edge_litert.interpreter import Interpreter
from helpers import BACKEND, needs, run_python
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage
from skimage.morphology import reconstruction

import morphzoo
from morphzoo import layers
from morphzoo.errors import InputError
from morphzoo.layers import filter_banks, openings
from morphzoo.layers.framing import PadToMultiple
from morphzoo.layers.max_plus import as_plain_ops
from morphzoo.layers.normalization import FusedBatchNormalization

SHAPE = (2, 9, 12, 2)


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def with_kernels(layer, *kernels):
    layer.build(SHAPE)
    layer.set_weights([np.asarray(kernel, np.float32) for kernel in kernels])
    return layer


def plain_loop(images, kernel, erode, strides=(1, 1), padding="valid", dilation_rate=(1, 1), outside="zeros"):
    """Equations 1 and 2 of the paper, padded as TensorFlow documents it."""
    sides, before = [], []
    for length, size, stride, rate in zip(images.shape[1:3], kernel.shape[:2], strides, dilation_rate, strict=True):
        extent = (size - 1) * rate + 1
        sides.append(-(-(length if padding == "same" else length - extent + 1) // stride))
        before.append(max((sides[-1] - 1) * stride + extent - length, 0) // 2 if padding == "same" else 0)
    result = np.empty((len(images), *sides, kernel.shape[3]), np.float32)
    for b, y, x, f in np.ndindex(result.shape):
        candidates = []
        for i, j, c in np.ndindex(kernel.shape[:3]):
            row = y * strides[0] + i * dilation_rate[0] - before[0]
            column = x * strides[1] + j * dilation_rate[1] - before[1]
            inside = 0 <= row < images.shape[1] and 0 <= column < images.shape[2]
            if inside or outside == "zeros":
                value = images[b, row, column, c] if inside else 0
                candidates.append(value - kernel[i, j, c, f] if erode else value + kernel[i, j, c, f])
        result[b, y, x, f] = min(candidates) if erode else max(candidates)
    return result


CASES = [
    ((3, 2), {}),
    ((4, 4), {"padding": "same"}),
    ((4, 3), {"padding": "same", "strides": (2, 3), "outside": "ignore"}),
    ((2, 3), {"strides": (3, 2), "dilation_rate": (3, 2)}),
    ((10, 9), {"padding": "same", "strides": (2, 1), "dilation_rate": (2, 1)}),  # takes several passes
]


@pytest.mark.parametrize(("size", "options"), CASES)
@pytest.mark.parametrize("kind", [layers.Dilation2D, layers.Erosion2D])
def test_agrees_with_a_plain_loop(kind, size, options):
    images, kernel = normal(*SHAPE), normal(*size, 2, 3, seed=1)
    layer = with_kernels(kind(3, size, **options), kernel)
    expected = plain_loop(images, kernel, kind is layers.Erosion2D, **options)
    np.testing.assert_array_equal(layer(images), expected)
    assert layer.compute_output_shape(SHAPE) == expected.shape
    with as_plain_ops():
        np.testing.assert_array_equal(layer(images), expected)
    any_size = tf.function(layer, input_signature=[tf.TensorSpec((None, None, None, 2))])
    np.testing.assert_array_equal(any_size(images), expected)


def test_agrees_with_scipy():
    image, element = normal(9, 12), normal(3, 5, seed=1)

    def ours(layer):
        layer.build((1, 9, 12, 1))
        layer.set_weights([element.reshape(layer.kernel.shape)])
        return layer(image[None, ..., None]).numpy()[0, ..., 0]

    def dilated(values, structure):
        return ndimage.grey_dilation(values, structure=structure, mode="constant", cval=-np.inf)

    def eroded(values, structure):
        return ndimage.grey_erosion(values, structure=structure, mode="constant", cval=np.inf)

    mirrored, same = element[::-1, ::-1], {"padding": "same", "outside": "ignore"}  # SciPy reflects in dilation
    opened, closed = dilated(eroded(image, element), element), eroded(dilated(image, mirrored), mirrored)
    for layer, expected in (
        (layers.Dilation2D(1, (3, 5), **same), dilated(image, mirrored)),
        (layers.Erosion2D(1, (3, 5), **same), eroded(image, element)),
        (layers.MorphGradient2D(1, (3, 5), **same), dilated(image, mirrored) - eroded(image, element)),
        (layers.Opening2D((3, 5)), opened),
        (layers.Closing2D((3, 5)), closed),
        (layers.TopHat2D((3, 5)), image - opened),
        (layers.TopHat2D((3, 5), mode="black"), closed - image),
    ):
        np.testing.assert_allclose(ours(layer), expected, atol=1e-5, err_msg=layer.name)


def test_hit_or_miss_agrees_with_scipy():
    image = normal(20, 20) > 0
    hit, miss = np.array([[0, 0, 0], [0, 1, 1], [0, 0, 0]]), np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    layer = layers.HitOrMiss2D(1, 3)
    layer.build((1, 20, 20, 1))
    layer.set_weights([np.where(members, 0.0, -9.0)[..., None, None] for members in (hit, miss)])
    expected = ndimage.binary_hit_or_miss(image, hit, miss)[1:-1, 1:-1]
    assert expected.any()
    np.testing.assert_array_equal(layer(image[None, ..., None].astype("float32"))[0, ..., 0] == 1, expected)


def test_block_combines_dilations_and_erosions():
    images, weights = normal(*SHAPE), [normal(4, 4, 2, 3), normal(4, 4, 2, 1, seed=1), normal(4, 5), normal(5)]
    block = with_kernels(layers.MorphBlock(5, 4, dilations=3, erosions=1, activation="relu"), *weights)
    maps = np.concatenate([plain_loop(images, weights[erode], erode, padding="same") for erode in (0, 1)], -1)
    np.testing.assert_allclose(block(images), np.maximum(maps @ weights[2] + weights[3], 0), atol=1e-5)


@pytest.mark.parametrize(
    "make",
    [
        *(
            lambda size=size, options=options, **more: layers.Dilation2D(3, size, **options, **more)
            for size, options in CASES[1:]
        ),
        lambda **more: layers.Erosion2D(2, 3, **more),
        lambda **more: layers.Opening2D((2, 3), **more),
    ],
)
def test_gradients_agree_with_finite_differences(make):
    rng = np.random.default_rng(0)
    layer, images = make(dtype="float64"), tf.Variable(rng.normal(size=SHAPE))
    upstream = rng.normal(size=layer(images).shape)
    layer.kernel.assign(rng.normal(size=layer.kernel.shape))

    def loss():
        return tf.reduce_sum(layer(images) * upstream)

    with tf.GradientTape() as tape:
        value = loss()
    for variable, gradient in zip((images, layer.kernel), tape.gradient(value, [images, layer.kernel]), strict=True):
        start = variable.numpy()
        for _ in range(3):
            direction = rng.normal(size=start.shape)
            variable.assign(start + 1e-8 * direction)
            assert float(loss() - value) / 1e-8 == pytest.approx(np.sum(gradient * direction), abs=1e-3)
        variable.assign(start)


def test_of_tied_taps_just_one_gets_the_gradient():
    layer, images = layers.Dilation2D(1, 3, kernel_initializer="zeros"), tf.Variable(tf.ones((1, 3, 3, 1)))
    with tf.GradientTape() as tape:
        output = layer(images)
    for gradient in tape.gradient(output, [images, layer.kernel]):
        assert sorted(gradient.numpy().ravel()) == [0] * 8 + [1]


# Eighths add exactly, so the laws must hold to the bit.
eighths = st.integers(-40, 40).map(lambda value: value / 8)
some_images = arrays(np.float32, SHAPE, elements=eighths)


@given(some_images, some_images, arrays(np.float32, (4, 4, 2, 3), elements=eighths))
def test_duality_and_monotony(images, others, kernel):
    dilate, erode = (with_kernels(kind(3, 4, padding="same"), kernel) for kind in (layers.Dilation2D, layers.Erosion2D))
    np.testing.assert_array_equal(erode(images), -dilate(-images))
    for layer in (dilate, erode):
        assert np.all(layer(images) <= layer(np.maximum(images, others)))


@given(some_images, arrays(np.float32, (4, 3, 2), elements=eighths))
def test_opening_never_raises_and_is_idempotent_and_closing_is_its_dual(images, kernel):
    opening, closing = (with_kernels(kind((4, 3)), kernel) for kind in (layers.Opening2D, layers.Closing2D))
    opened = opening(images)
    assert np.all(opened <= images)
    np.testing.assert_array_equal(opening(opened), opened)
    np.testing.assert_array_equal(closing(-images), -opened)


def every_layer():
    keras.utils.set_random_seed(0)
    extras = {"kernel_regularizer": "l2", "kernel_constraint": "non_neg", "kernel_initializer": "ones"}
    return keras.Sequential(
        [
            keras.Input((None, None, 2)),
            layers.Dilation2D(2, 2, strides=2, padding="same", **extras),
            layers.Erosion2D(2, (1, 2), dilation_rate=2),
            layers.Opening2D(2),
            layers.Closing2D(2),
            layers.TopHat2D(2, mode="black"),
            layers.MorphGradient2D(2, 2, padding="same", outside="ignore"),
            layers.HitOrMiss2D(2, 2, padding="same"),
            layers.MorphBlock(1, 2, dilations=1, erosions=2, activation="tanh"),
        ]
    )


@pytest.mark.parametrize(
    ("policy", "jit_compile"), [("float32", True), ("mixed_float16", False), ("mixed_bfloat16", True)]
)
def test_trains_under_xla_and_mixed_precision(policy, jit_compile):
    images = normal(*SHAPE)
    keras.utils.set_random_seed(0)
    stack = [layers.Erosion2D(2, 2, 2, "same", dtype=policy), layers.MorphBlock(1, 2, dtype=policy)]
    model = keras.Sequential([keras.Input((None, None, 2)), *stack])
    before = model.get_weights()
    model.compile(keras.optimizers.Adam(0.05), "mse", jit_compile=jit_compile)
    losses = model.fit(images, np.ones((2, 5, 6, 1)), epochs=12, verbose=0).history["loss"]
    assert model.jit_compile == jit_compile
    assert model(images).dtype == policy.removeprefix("mixed_")
    assert losses[-1] < losses[0] / 2
    assert all((old != new).any() for old, new in zip(before, model.get_weights(), strict=True))


def test_regularizer_and_constraint_act():
    options = {"kernel_regularizer": keras.regularizers.L1(0.5), "kernel_constraint": "non_neg"}
    layer = with_kernels(layers.Dilation2D(1, 1, **options), [[[[-1], [3]]]])
    assert float(sum(layer.losses)) == 2
    keras.optimizers.SGD(1.0).apply([tf.ones((1, 1, 2, 1))], [layer.kernel])
    assert layer.kernel.numpy().ravel().tolist() == [0, 2]


@pytest.mark.thorough
def test_reloads_in_a_new_process_that_imports_keras_first(tmp_path):
    model, images = every_layer(), normal(*SHAPE)
    model.save(tmp_path / "model.keras")
    np.save(tmp_path / "in.npy", images)
    code = (
        "import keras, morphzoo, numpy as np; np.save('out', keras.models.load_model('model.keras')(np.load('in.npy')))"
    )
    run_python(code, cwd=tmp_path)
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), model(images))
    for layer in model.layers:
        assert type(layer).from_config(layer.get_config()).get_config() == layer.get_config()


def test_plain_converter_needs_only_builtin_ops():
    model = every_layer()
    converter = tf.lite.TFLiteConverter.from_keras_model(
        keras.Sequential([keras.Input(SHAPE[1:], batch_size=2), model])
    )
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS]
    interpreter = Interpreter(model_content=converter.convert())
    interpreter.allocate_tensors()
    interpreter.set_tensor(interpreter.get_input_details()[0]["index"], normal(*SHAPE))
    interpreter.invoke()
    output = interpreter.get_tensor(interpreter.get_output_details()[0]["index"])
    np.testing.assert_allclose(output, model(normal(*SHAPE)), atol=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: layers.Dilation2D(0, 3), "filters"),
        (lambda: layers.Dilation2D(1, (3, 3, 3)), "kernel_size"),
        (lambda: layers.Erosion2D(1, 3, padding="full"), "valid, same"),
        (lambda: layers.TopHat2D(3, mode="grey"), "white, black"),
        (lambda: layers.Dilation2D(1, 10)(normal(*SHAPE)), "larger than its input"),
    ],
)
def test_bad_argument_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("module", [filter_banks, openings])
def test_docstring_examples(module):
    result = doctest.testmod(module)
    assert result.attempted
    assert not result.failed


def test_drawing_shows_the_highest_tap_white():
    kernel = np.zeros((2, 3, 2, 1))
    kernel[1, 2, 0] = 5
    picture = np.asarray(layers.draw_structuring_elements(with_kernels(layers.Dilation2D(1, (2, 3)), kernel), zoom=4))
    assert np.count_nonzero((picture == 255).all(axis=-1)) == 4 * 4
    with pytest.raises(InputError, match="no built morphology layer"):
        layers.draw_structuring_elements(keras.layers.Dense(1))


@pytest.mark.parametrize("size", [(1, 1), (5, 8), (9, 3)])
def test_padding_mirrors_like_numpy(size):
    images = normal(1, *size, 2)
    expected = np.pad(images, [(0, 0), *((0, -side % 8) for side in size), (0, 0)], "symmetric")
    np.testing.assert_array_equal(PadToMultiple(8)(images), expected)


def test_fused_batch_norm_agrees_with_keras():
    images, pair = 3 + 2 * normal(4, 16, 16, 2), (FusedBatchNormalization(), keras.layers.BatchNormalization())
    for training in (True, False):
        np.testing.assert_allclose(*(layer(images, training=training) for layer in pair), atol=1e-3)


@pytest.mark.parametrize("method", ["dilation", "erosion"])
@pytest.mark.parametrize("connectivity", [4, 8])
def test_reconstruction_agrees_with_scikit_image(method, connectivity):
    mask, sign = normal(*SHAPE), 1 if method == "dilation" else -1
    marker, footprint = (
        mask - sign * np.abs(2 * normal(*SHAPE, seed=1)),
        ndimage.generate_binary_structure(2, connectivity // 4),
    )
    full, one = (layers.Reconstruction2D(steps, method, connectivity)([marker, mask]).numpy() for steps in (40, 1))
    for image, channel in np.ndindex(2, 2):
        plane = np.s_[image, ..., channel]
        np.testing.assert_array_equal(full[plane], reconstruction(marker[plane], mask[plane], method, footprint))
        spread = ndimage.grey_dilation(sign * marker[plane], footprint=footprint)
        np.testing.assert_array_equal(one[plane], sign * np.minimum(spread, sign * mask[plane]))


def test_reconstruction_trains_and_exports(tmp_path):
    page = keras.Input((None, None, 3))
    grey = keras.layers.Conv2D(1, 1)(keras.layers.Rescaling(1 / 255)(page))
    marker = layers.Erosion2D(1, 3, padding="same", kernel_initializer="zeros")(grey)
    model = keras.Model(page, layers.Reconstruction2D(3)([marker, grey]))
    model.compile("sgd", "mse")
    losses = model.fit(99 * np.abs(normal(2, 9, 9, 3)), np.ones((2, 9, 9, 1)), epochs=3, verbose=0).history["loss"]
    assert losses[-1] < losses[0]
    assert morphzoo.export(model, tmp_path / "m.tflite").max_difference < 1e-5
    with pytest.raises(InputError, match="one shape"):
        layers.Reconstruction2D(1)([normal(1, 3, 3, 1), normal(1, 3, 4, 1)])


@needs(BACKEND)
def test_other_backend_gives_each_layer_the_same_output_and_the_same_step(tmp_path):
    code = """
import sys, keras, numpy as np
from morphzoo import layers
images = np.random.default_rng(0).normal(size=(2, 9, 12, 2)).astype("float32")
odd = {"strides": (2, 1), "padding": "same", "dilation_rate": (1, 2), "outside": "ignore"}
banks = (layers.Dilation2D, layers.Erosion2D, layers.MorphGradient2D, layers.HitOrMiss2D, layers.MorphBlock)
chains = [kind(3, (3, 2), **odd) for kind in banks] + [layers.Dilation2D(2, 2)]
chains += [kind((2, 3)) for kind in (layers.Opening2D, layers.Closing2D, layers.TopHat2D)]
chains.append(lambda mask: layers.Reconstruction2D(2)([layers.Opening2D(3)(mask) - 1, mask]))
results = []
for chain in chains:
    source = keras.Input(images.shape[1:])
    model = keras.Model(source, chain(keras.layers.Dense(2)(source)))
    model.set_weights([np.random.default_rng(1).normal(size=each.shape) for each in model.weights])
    model.compile(keras.optimizers.SGD(0.1), "mse")
    results.append(model.predict_on_batch(images))
    model.fit(images, np.ones_like(results[-1]), verbose=0)
    results += model.get_weights()
np.savez(sys.argv[1], *results)
"""
    for backend in ("tensorflow", BACKEND):
        run_python(code, tmp_path / backend, env={**os.environ, "KERAS_BACKEND": backend})
    for ours, theirs in zip(
        *(np.load(tmp_path / f"{name}.npz").values() for name in (BACKEND, "tensorflow")), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, atol=1e-4)
