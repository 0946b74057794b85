"""Data that breaks the conventions gets a word, and data that keeps them gets none."""

import warnings

import keras
import numpy as np
import pytest
import tensorflow as tf
from helpers import plain_page

import morphzoo
from morphzoo.errors import InputError, MorphzooWarning
from morphzoo.pages import to_rgb

GREY, MAP = plain_page(32, 32)
PAGES, INK = to_rgb(GREY)[None].astype("float32"), MAP[None, ..., None].astype("float32")


@pytest.fixture(scope="module")
def model():
    return morphzoo.load("morphunet", False, widths=[8, 8])


@pytest.mark.parametrize(
    ("pages", "truth", "message"),
    [(PAGES, 255 * (1 - INK), "up to 255"), (PAGES, 1 - INK, "1 for paper"), (PAGES / 255, INK, "0..255")],
)
def test_fit_names_the_convention(pages, truth, message, model):
    for data in ({"x": pages, "y": truth}, {"x": tf.data.Dataset.from_tensors((pages, truth))}):
        with pytest.warns(MorphzooWarning, match=message):
            model.fit(**data, verbose=0, shuffle=False)


def test_right_data_gets_no_warning_and_loses_no_batch(model):
    once = iter([(PAGES, INK), (255 - PAGES, 1 - INK), (PAGES, INK)])
    signature = tuple(tf.TensorSpec(each.shape) for each in (PAGES, INK))
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.fit(255 - PAGES, 1 - INK, verbose=0)  # mostly ink, and rightly so
        assert (
            len(model.predict(tf.data.Dataset.from_generator(lambda: once, output_signature=signature), verbose=0)) == 3
        )
        morphzoo.metrics.score(~MAP, ~MAP)
    assert MorphzooWarning not in [each.category for each in caught]


def test_predict_and_score_name_the_convention(model):
    with pytest.warns(MorphzooWarning, match="0..255"):
        model.predict(PAGES / 255, verbose=0)
    with pytest.warns(MorphzooWarning, match="pass ink == 0"):
        morphzoo.metrics.score(~MAP, MAP)


@pytest.mark.parametrize("batch", [PAGES[0], PAGES[..., 0], PAGES[..., :1]])
def test_wrong_shape_gets_one_line(batch, model):
    for given in (batch, tf.data.Dataset.from_tensors(batch)):
        with pytest.raises(InputError, match=r"^[^\n]*\(batch, height, width, 3\)[^\n]*$"):
            model.predict(given)
    with pytest.raises(ValueError, match=r"^[^\n]*expected[^\n]*$"):
        model(batch)


def test_two_passes_over_tiles_give_the_same_score(folders):
    pretrained, tiles = morphzoo.load("morphpage-lite"), morphzoo.data.tiles(*folders, size=96, batch_size=3)
    first, second = (pretrained.evaluate(tiles, verbose=0, return_dict=True) for _ in range(2))
    assert first == second
    assert first["fm"] > 60


@pytest.mark.thorough
def test_targets_and_weights_may_gain_or_lose_their_last_axis_between_calls(examples):
    pages, inks = (np.array(each, np.float32)[:, :32, :32] for each in zip(*examples, strict=True))
    model = morphzoo.load("morphpage", False, widths=[4, 4], survey_widths=[4])
    forms = [
        (inks[..., None], None),
        (inks, None),
        (inks, np.ones_like(inks)),
        (inks[..., None], np.ones(4, "float32")),
    ]
    scores = [model.evaluate(pages, ink, sample_weight=weights, verbose=0) for ink, weights in forms]
    np.testing.assert_allclose(scores, [scores[0]] * 4, rtol=1e-5)
    for ink, _ in forms[:2]:
        model.fit(pages, ink, verbose=0)
    assert model.optimizer.iterations == 2


@pytest.mark.parametrize("name", ["morphpage-lite", "fcn8s", "ddgan"])
def test_channels_stay_last_whatever_keras_json_says(name, page):
    expected = morphzoo.load(name)(page[None])
    keras.config.set_image_data_format("channels_first")
    try:
        np.testing.assert_array_equal(morphzoo.load(name)(page[None]), expected)
        assert keras.config.image_data_format() == "channels_first"
    finally:
        keras.config.set_image_data_format("channels_last")
