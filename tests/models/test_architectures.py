import keras
import numpy as np
import pytest

import morphzoo
from morphzoo.errors import InputError
from morphzoo.layers import MorphBlock
from morphzoo.models import ddgan
from morphzoo.models.registry import build
from morphzoo.training.recipe import load_recipe


def test_morphnet_is_the_papers_and_so_is_its_other_recipe():
    blocks = [layer for layer in build("morphnet").layers if isinstance(layer, MorphBlock)]
    assert [block.dilation_kernel.shape for block in blocks] == [(8, 8, 3, 4), *[(8, 8, 8, 4)] * 3]
    assert [block.combination.shape for block in blocks] == [*[(8, 8)] * 3, (8, 1)]
    (phase,) = load_recipe("morphnet-paper").phases
    assert (phase.loss, phase.size, phase.stride, phase.batch_size, phase.learning_rate) == ("mse", 256, 50, 4, 1e-3)


def test_dilation_rates_spread_the_taps_of_their_block():
    network = build("morphnet", blocks=2, elements=1, kernel_size=3, mirrored=True, dilation_rates=(1, 5))
    network.set_weights([np.full_like(each, each.ndim == 2) / 8 for each in network.get_weights()])
    blank = np.full((1, 21, 21, 3), 128, np.float32)
    dot = blank.copy()
    dot[0, 10, 10] = 255
    changed = (network(dot).numpy() != network(blank).numpy())[0, 10, :, 0]
    assert np.flatnonzero(changed).tolist() == [4, 5, 6, 9, 10, 11, 14, 15, 16]
    with pytest.raises(InputError, match="one rate for each of 4 blocks"):
        build("morphnet", dilation_rates=(1, 2))


def test_mirrored_morphnet_differs_only_near_the_border(page):
    keras.utils.set_random_seed(0)
    plain, mirrored = build("morphnet", cones=True), build("morphnet", mirrored=True)
    mirrored.set_weights(plain.get_weights())
    same = np.isclose(*(model(page[None, :48, :48].astype(np.float32)) for model in (plain, mirrored)), atol=1e-5)
    assert same[:, 12:-16, 12:-16].all()
    assert not same.all()


def test_uneted_has_the_sizes_of_table_3():
    model = build("uneted")
    rows = [layer.output for layer in model.layers if hasattr(layer, "kernel")]
    shapes = [each.shape for each in keras.Model(model.input, rows)(np.zeros((1, 32, 32, 3)))]
    assert [shape[3] for shape in shapes] == [27, 27, 36, 36, 54, 54, 69, 69, 54, 54, 36, 36, 27, 27, 27, 15, 9, 1]
    assert [32 // shape[1] for shape in shapes] == [1, 2, 2, 4, 4, 8, 8, 16, 16, 8, 8, 4, 4, 2, 2, 1, 1, 1]


def test_ddgan_has_the_released_sizes():
    def sizes(model):
        return [layer.kernel.shape[-1] for layer in model.layers if hasattr(layer, "kernel")]

    assert sizes(build("ddgan"))[:5] == [64, 128, 256, 512, 512]
    assert sizes(ddgan.global_discriminator()) == [8, 16, 500, 50, 1]
    assert sizes(ddgan.local_discriminator()) == [4, 8, 8, 16, 4000, 500, 50, 1]


def test_ddgan_builds_at_the_depth_of_pix2pix_and_with_an_unstrided_judge():
    deep = build("ddgan", width=1 / 16, levels=8)
    assert [deep.get_layer(f"encoder{level}").filters for level in range(8)] == [4, 8, 16, 32, 32, 32, 32, 32]
    assert sum(isinstance(layer, keras.layers.Dropout) for layer in deep.layers) == 3
    assert deep(np.zeros((1, 70, 300, 3))).shape == (1, 70, 300, 1)
    judge = morphzoo.adversarial(deep, 32, width=0.02, global_stride=1).global_discriminator
    assert judge.get_layer("conv1").output.shape == (None, 32, 32, 16)


@pytest.mark.parametrize(("stride", "skips"), [(8, {"pool3", "pool4"}), (16, {"pool4"}), (32, set())])
def test_fcn_variants_start_with_bilinear_upsampling(stride, skips):
    model = build("fcn8s", stride=stride, width=0.05, dense_units=4)
    assert {layer.name.removeprefix("fuse_") for layer in model.layers if layer.name.startswith("fuse_")} == skips
    assert model(np.zeros((1, 33, 7, 3))).shape == (1, 33, 7, 1)
    scores = np.random.default_rng(0).normal(size=(1, 4, 5, 2)).astype(np.float32)
    expected = keras.ops.image.resize(scores[..., :1], (4 * stride, 5 * stride), "bilinear")
    inner = np.s_[:, stride:-stride, stride:-stride]
    np.testing.assert_allclose(model.get_layer("up")(scores)[inner], expected[inner], atol=1e-5)


def test_fcn_from_a_vgg16_file_computes_vgg16s_features(page, tmp_path):
    vgg = keras.applications.VGG16(weights=None, include_top=False)
    vgg.save_weights(tmp_path / "vgg.weights.h5")
    options = {"dense_units": 4, "width": 1.0, "batch_norm": False}
    model = morphzoo.load("fcn8s", False, freeze_encoder=True, vgg16=tmp_path / "vgg.weights.h5", **options)
    batch = page[None, :64, :64].astype(np.float32)
    expected = vgg(keras.applications.vgg16.preprocess_input(batch.copy()))
    ours = keras.Model(model.input, model.get_layer("encoder_pool5").output)(batch)
    np.testing.assert_allclose(ours, expected, atol=1e-3 * np.max(expected))
    assert not any("conv" in weight.path for weight in model.trainable_weights)
    with pytest.raises(InputError, match="width=1"):
        build("fcn8s", width=0.5, vgg16=vgg)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "least_weights"),
    [(lambda: morphzoo.adversarial(build("ddgan")), 55e6), (lambda: build("fcn8s"), 134e6)],
    ids=["ddgan", "fcn8s"],
)
def test_full_size_takes_a_training_step(make, least_weights, examples):
    model = make()
    if not model.compiled:
        model.compile("sgd", "binary_crossentropy")
    page, ink = (np.repeat(np.repeat(each, 2, 0), 2, 1)[None, :256, :256].astype(np.float32) for each in examples[0])
    before = model.trainable_weights[0].numpy()
    assert np.isfinite(model.train_on_batch(page, ink[..., None], return_dict=True)["loss"])
    assert (model.trainable_weights[0].numpy() != before).any()
    assert model.count_params() > least_weights
