import numpy as np
import pytest
import tensorflow as tf

import morphzoo
from morphzoo.losses import CrossEntropyDice, FocalLoss
from morphzoo.training.stroke_loss import InkKeepingDice, InkWeightedFocal

RNG = np.random.default_rng(0)
TRUTH = (RNG.random((2, 8, 8, 1)) < 0.3).astype("float32")
GUESS = RNG.uniform(0.05, 0.95, TRUTH.shape).astype("float32")
LABELLED = np.broadcast_to(np.arange(8) < 5, (2, 8, 8)).astype("float32")
LOSSES = [CrossEntropyDice(), FocalLoss(), InkKeepingDice(), InkWeightedFocal()]


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("weights", [LABELLED, LABELLED[..., None], np.array([1.0, 0.0])])
def test_pixel_of_no_weight_has_no_gradient(loss, weights):
    with tf.GradientTape() as tape:
        value = loss(TRUTH, guess := tf.Variable(GUESS), weights)
    counts = np.broadcast_to(weights.reshape(*weights.shape, *[1] * (4 - weights.ndim)), TRUTH.shape) > 0
    np.testing.assert_array_equal(tape.gradient(value, guess).numpy() != 0, counts)


def test_masked_loss_is_that_of_the_labelled_part():
    truth, guess = TRUTH[:, :, :5], GUESS[:, :, :5]
    entropy = -np.mean(truth * np.log(guess) + (1 - truth) * np.log(1 - guess))
    dice = (2 * np.sum(truth * guess) + 64) / (truth.sum() + guess.sum() + 64)
    assert float(CrossEntropyDice()(TRUTH, GUESS, LABELLED)) == pytest.approx((entropy + 1 - dice) * 5 / 8, rel=1e-5)


def test_ink_weighted_focal_loss_leaves_paper_its_weight():
    ink, paper = -((1 - GUESS) ** 2) * np.log(GUESS), -(GUESS**2) * np.log(1 - GUESS)
    assert float(InkWeightedFocal()(TRUTH, GUESS)) == pytest.approx(np.where(TRUTH, 1.4 * ink, paper).mean(), rel=1e-5)


@pytest.mark.parametrize("measure", [*LOSSES, morphzoo.metrics.FMeasure(), morphzoo.metrics.PSNR()])
def test_targets_need_no_last_axis(measure):
    assert float(measure(TRUTH[..., 0], GUESS)) == pytest.approx(float(measure(TRUTH, GUESS)))


def test_fit_takes_flat_targets_and_ignores_what_is_not_labelled():
    model, pages = morphzoo.load("morphunet", False, widths=[4, 4]), RNG.uniform(0, 255, (2, 8, 8, 3))
    spoiled = np.where(LABELLED > 0, TRUTH[..., 0], 0)
    model.fit(pages, TRUTH[..., 0], sample_weight=LABELLED, verbose=0)
    model.get_layer("head").bias.assign(np.ones(4))
    scores = [model.evaluate(pages, truth, sample_weight=LABELLED, verbose=0) for truth in (TRUTH[..., 0], spoiled)]
    assert scores[0] == pytest.approx(scores[1])
    assert scores[0][1] > 10
