import os

import keras
import numpy as np
import pytest
from helpers import needs, run_python

import morphzoo
from morphzoo.errors import InputError
from morphzoo.losses import CrossEntropyDice, FocalLoss
from morphzoo.training.adversarial import _as_seen_by
from morphzoo.training.compiling import compile_for_phase
from morphzoo.training.recipe import Phase
from morphzoo.training.stroke_loss import SceneDice, StrokeWeightedDice


@pytest.fixture(scope="module")
def batch(examples):
    pages, inks = (np.array(each, np.float32)[:2, :64, :64] for each in zip(*examples, strict=True))
    return pages, inks[..., None]


def small_gan(**options):
    keras.utils.set_random_seed(0)
    generator = [
        keras.Input((None, None, 3)),
        keras.layers.Rescaling(1 / 255),
        keras.layers.Conv2D(1, 3, padding="same", activation="sigmoid"),
    ]
    return morphzoo.adversarial(keras.Sequential(generator), 64, width=0.04, **options)


def moved_by_a_step(gan, batch):
    parts = {name: getattr(gan, name) for name in ("generator", "global_discriminator", "local_discriminator")}
    before = {name: [each.numpy() for each in part.trainable_weights] for name, part in parts.items() if part}
    gan.train_on_batch(*batch)
    return {
        name
        for name, weights in before.items()
        if any((old != new.numpy()).any() for old, new in zip(weights, parts[name].trainable_weights, strict=True))
    }


def test_losses_agree_with_their_formulas():
    truth, ink = np.array([[1.0], [0], [1]]), np.array([[0.9], [0.3], [0.2]])
    right = np.array([0.9, 0.7, 0.2])
    assert float(FocalLoss()(truth, ink)) == pytest.approx(np.mean(-((1 - right) ** 2) * np.log(right)), rel=1e-4)
    weighted = np.mean(-np.array([0.8, 0.2, 0.8]) * (1 - right) * np.log(right))
    assert float(FocalLoss(gamma=1, alpha=0.8)(truth, ink)) == pytest.approx(weighted, rel=1e-4)
    expected = -np.log(right).mean() + 1 - (2 * 1.1 + 64) / (2 + 1.4 + 64)
    assert float(CrossEntropyDice()(truth, ink)) == pytest.approx(expected, rel=1e-4)


def test_stroke_loss_weighs_edges_and_hairlines():
    row, weights = [0, 0, 1, 0, 0, 0, 1, 1, 1, 1, 0, 0], [1, 2, 4, 2, 1, 2, 2, 1, 1, 2, 2, 1]
    truth = np.tile(np.float32(row), (1, 5, 1))[..., None]
    ink = np.random.default_rng(0).uniform(0.05, 0.95, truth.shape).astype(np.float32)
    added = np.mean((np.array(weights)[:, None] - 1) * -np.log(np.where(truth, ink, 1 - ink)))
    assert float(StrokeWeightedDice()(truth, ink) - CrossEntropyDice()(truth, ink)) == pytest.approx(added, rel=1e-4)


def test_scene_loss_adds_weight_to_a_lone_dot_alone():
    truth = np.zeros((1, 61, 130, 1), np.float32)
    truth[:, 30:34, 20:24] = truth[:, 30:34, 100:104] = truth[:, :, 92:95] = 1
    expected = np.zeros_like(truth)
    expected[:, 30:34, 20:24] = 8
    np.testing.assert_array_equal(SceneDice()._weights(truth) - StrokeWeightedDice()._weights(truth), expected)


@pytest.mark.parametrize("scope", ["global", "local"])
def test_each_discriminators_loss_alone_reaches_the_generator(scope, batch):
    gan = small_gan(use_global=scope == "global", use_local=scope == "local", focal_weight=0)
    assert moved_by_a_step(gan, batch) == {"generator", f"{scope}_discriminator"}


def test_discriminators_own_losses_do_not_reach_the_generator(batch):
    assert moved_by_a_step(small_gan(mu=0, focal_weight=0), batch) == {"global_discriminator", "local_discriminator"}


def test_generators_optimizer_moves_no_discriminator(batch):
    gan = small_gan()
    gan.compile(global_optimizer=keras.optimizers.SGD(0.0), local_optimizer=keras.optimizers.SGD(0.0))
    assert moved_by_a_step(gan, batch) == {"generator"}


def test_local_discriminator_sees_every_square_once():
    maps = np.arange(64 * 96, dtype=np.float32).reshape(1, 64, 96, 1)
    squares = [maps[0, top : top + 32, left : left + 32] for top in (0, 32) for left in (0, 32, 64)]
    np.testing.assert_array_equal(_as_seen_by(small_gan().local_discriminator, "local", maps), squares)


def squares_shown(truth, made, steps, **options):
    gan, seen = small_gan(use_global=False, **options), []
    judge = gan.local_discriminator.call
    gan.local_discriminator.call = lambda squares, **options: (seen.append(squares), judge(squares, **options))[1]
    for _ in range(steps):
        gan._verdict("local", truth, keras.ops.convert_to_tensor(made), None, training=True)
    return np.array(seen)


def test_discriminators_cannot_know_a_right_result_by_its_greys():
    truth = np.tile(np.float32([0, 1]), (1, 32, 16))[..., None]
    real, made = squares_shown(truth, 0.2 + 0.6 * truth, steps=20).swapaxes(0, 1)
    for shown in (real, made):
        assert (shown[:, :, ::2].mean(), shown[:, :, 1::2].mean()) == pytest.approx((0, 1), abs=0.02)
        assert (shown - truth).std() == pytest.approx(0.4, abs=0.02)
    np.testing.assert_allclose(squares_shown(truth, 0.2 + 0.6 * truth, 1, noise=0)[0, 1], 0.2 + 0.6 * truth[0])


def test_local_share_pairs_some_squares_of_the_truth_with_the_same_of_the_result():
    numbered = np.kron(np.arange(8, dtype=np.float32).reshape(2, 2, 2), np.ones((32, 32), np.float32))[..., None]
    numbers = squares_shown(numbered, numbered + 100, steps=30, local_share=0.25, noise=0)[..., 0, 0, 0]
    np.testing.assert_array_equal(numbers[:, :2] + 100, numbers[:, 2:])
    assert set(numbers[:, :2].flat) == set(range(8))
    with pytest.raises(InputError, match="local_share"):
        small_gan(local_share=0)


@pytest.mark.thorough
def test_reports_each_loss_validates_and_resumes_in_a_new_process(batch, tmp_path):
    gan = small_gan()
    checkpoint = keras.callbacks.ModelCheckpoint(tmp_path / "gan.keras")
    logs = gan.fit(*batch, epochs=2, validation_data=batch, callbacks=[checkpoint], verbose=0).history
    for prefix in ("", "val_"):
        last = {name.removeprefix(prefix): values[-1] for name, values in logs.items() if name.startswith(prefix)}
        adversarial = last["global_adversarial_loss"] + 5 * last["local_adversarial_loss"]
        assert last["loss"] == pytest.approx(0.5 * adversarial + 75 * last["focal_loss"], rel=1e-4)
        assert min(last["global_discriminator_loss"], last["local_discriminator_loss"]) > 0
    state = [*gan.weights, *(each for _, optimizer in gan._players() for each in optimizer.variables)]
    gan.evaluate(*batch, verbose=0)
    np.savez(tmp_path / "state.npz", *(each.numpy() for each in state))
    code = """
import morphzoo, keras, numpy as np
gan = keras.models.load_model("gan.keras")
state = [*gan.weights, *(each for _, optimizer in gan._players() for each in optimizer.variables)]
for ours, saved in zip(state, np.load("state.npz").values(), strict=True):
    np.testing.assert_array_equal(ours.numpy(), saved)
gan.train_on_batch(np.ones((1, 64, 64, 3)), np.ones((1, 64, 64, 1)))
print([int(optimizer.iterations) for _, optimizer in gan._players()], morphzoo.load("gan.keras").output_shape)
"""
    assert run_python(code, cwd=tmp_path) == "[3, 3, 3] (None, None, None, 1)\n"


def test_wrong_patch_size_is_named(batch):
    with pytest.raises(InputError, match="64x64"):
        small_gan().train_on_batch(*(each[:, :32, :32] for each in batch))


@pytest.mark.parametrize(("rate", "expected"), [(None, [1e-4, 1e-4, 1e-4]), (4e-5, [2e-6, 4e-5, 0])])
def test_a_recipes_discriminator_rate_warms_up_and_decays(rate, expected):
    phase = Phase("a", 100, 32, 2, 1e-3, adversarial=True, discriminator_width=0.02, discriminator_rate=rate)
    optimizers = compile_for_phase(small_gan().generator, phase).judge_optimizers
    for scope in ("global", "local"):
        rates = []
        for step in (0, 5, 100):
            optimizers[scope].iterations.assign(step)
            rates.append(float(optimizers[scope].learning_rate))
        assert rates == pytest.approx(expected, abs=1e-10)


def after_a_step(batch, part, **optimizers):
    gan = small_gan(use_local=False)
    gan.compile(keras.optimizers.SGD(0.01), run_eagerly=True, **optimizers)
    gan.train_on_batch(*batch)
    return np.concatenate([each.numpy().ravel() for each in getattr(gan, part).trainable_weights])


def test_generator_meets_a_discriminator_that_has_already_learned(batch):
    steps = [after_a_step(batch, "generator", global_optimizer=keras.optimizers.SGD(rate)) for rate in (0.0, 0.0, 0.5)]
    np.testing.assert_array_equal(*steps[:2])
    assert np.abs(steps[2] - steps[0]).max() > 1e-4


def test_unlabelled_pixels_teach_no_player_anything(batch):
    weights, others = np.ones((2, 64, 64), np.float32), batch[1].copy()
    weights[:, 32:], others[:, 32:] = 0, 1 - others[:, 32:]
    for part in ("generator", "global_discriminator"):
        np.testing.assert_array_equal(*(after_a_step((batch[0], each, weights), part) for each in (batch[1], others)))


def test_loss_scaling_leaves_a_discriminators_step_as_it_is(batch):
    optimizers = keras.optimizers.SGD(0.1), keras.optimizers.LossScaleOptimizer(keras.optimizers.SGD(0.1))
    steps = [after_a_step(batch, "global_discriminator", global_optimizer=each) for each in optimizers]
    np.testing.assert_allclose(*steps, atol=1e-5)


def test_wrongly_scaled_pages_get_the_usual_warning(batch):
    with pytest.warns(morphzoo.errors.MorphzooWarning, match="0..255"):
        small_gan(use_global=False, use_local=False).fit(batch[0] / 255, batch[1], verbose=0)


def test_discriminators_pad_at_the_authors_size_and_earlier_weights_still_fit():
    def flattened(**options):
        gan = small_gan(global_stride=1, **options)
        layers = (*gan.global_discriminator.layers, *gan.local_discriminator.layers)
        return [each.output.shape[-1] for each in layers if isinstance(each, keras.layers.Flatten)]

    assert (flattened(), flattened(padded=False)) == ([16 * 32 * 32] * 2, [16 * 30 * 30, 16 * 22 * 22])


@needs("jax")
def test_jax_takes_tensorflows_steps_and_goes_on_from_its_file(batch, tmp_path):
    gan = small_gan(noise=0)
    for layer in (*gan.global_discriminator.layers, *gan.local_discriminator.layers):
        if isinstance(layer, keras.layers.Dropout):
            layer.rate = 0.0  # the backends draw different numbers
    generators, *judges = (keras.optimizers.SGD(rate, momentum=0.9) for rate in (0.003, 0.02, 0.02))
    gan.compile(generators, None, *judges)
    gan.train_on_batch(*batch)
    gan.save(tmp_path / "before.keras")
    np.savez(tmp_path / "batch.npz", *batch)
    code = """
import morphzoo, keras, numpy as np
gan, batch = keras.models.load_model("before.keras"), tuple(np.load("batch.npz").values())
np.savez("logs.npz", **gan.fit(*batch, epochs=2, validation_data=batch, shuffle=False, verbose=0).history)
gan.save("after.keras")
"""
    run_python(code, cwd=tmp_path, env={**os.environ, "KERAS_BACKEND": "jax"})
    before = gan.get_weights()
    logs = gan.fit(*batch, epochs=2, validation_data=batch, shuffle=False, verbose=0).history
    found, after = np.load(tmp_path / "logs.npz"), keras.models.load_model(tmp_path / "after.keras")
    assert {name: list(found[name]) for name in found} == {name: pytest.approx(logs[name], rel=2e-3) for name in logs}
    for start, ours, theirs in zip(before, gan.get_weights(), after.get_weights(), strict=True):
        assert np.linalg.norm(theirs - ours) < 0.05 * np.linalg.norm(ours - start)
    assert [int(optimizer.iterations) for _, optimizer in after._players()] == [3, 3, 3]


@needs("jax")
def test_jax_draws_the_noise_the_squares_and_the_dropout_anew_in_each_step():
    code = """
import morphzoo, keras, numpy as np
pages = np.random.default_rng(0).uniform(0, 255, (4, 64, 64, 3)).astype("float32")
for noise, share, dropout in [(0, 1, 0), (0.4, 1, 0), (0, 0.5, 0), (0, 1, 0.5)]:
    keras.utils.set_random_seed(0)
    layers = [keras.layers.Rescaling(1 / 255), keras.layers.Conv2D(1, 1, activation="sigmoid")]
    generator = keras.Sequential([keras.Input((None, None, 3)), *layers])
    # Much narrower, and dropout may silence a whole layer, which gives a loss of log 2 each time.
    gan = morphzoo.adversarial(generator, 64, use_global=False, width=0.1, noise=noise, local_share=share)
    for layer in gan.local_discriminator.layers:
        if isinstance(layer, keras.layers.Dropout):
            layer.rate = dropout
    gan.compile(keras.optimizers.SGD(0.0), local_optimizer=keras.optimizers.SGD(0.0))
    logs = gan.fit(pages, np.float32(pages[..., :1] < 60), epochs=3, shuffle=False, verbose=0).history
    print(len(set(logs["local_discriminator_loss"])))
"""
    assert run_python(code, env={**os.environ, "KERAS_BACKEND": "jax"}).split() == ["1", "3", "3", "3"]
