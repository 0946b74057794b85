import contextlib
import json
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pytest
from helpers import NETWORK_PRESETS, run_python, save, save_pairs

import morphzoo
import zoo_weights
from morphzoo.data.augment import damage
from morphzoo.data.augment.policies import POLICIES
from morphzoo.data.augment.policy import Augmentation, OneOf
from morphzoo.data.pairs import find_pairs
from morphzoo.data.pool import PagePool, files_source
from morphzoo.errors import InputError
from morphzoo.loading import freeze_batch_norm
from morphzoo.training.checkpoints import Checkpoints, Progress
from morphzoo.training.compiling import OPTIMIZERS, _schedule
from morphzoo.training.holdout import Holdout
from morphzoo.training.migration import migrated
from morphzoo.training.pretraining import run_recipe
from morphzoo.training.recipe import Phase, Recipe

TINY = Recipe("tiny", "morphunet", {"widths": [8, 8]}, (Phase("only", 6, 32, 2, 0.01, round_steps=2),))


def interrupt_after_first_round(monkeypatch):
    def save_then_stop(checkpoints, trainer, save=Checkpoints.save):
        save(checkpoints, trainer)
        if checkpoints.progress.step:
            monkeypatch.undo()
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoints, "save", save_then_stop)


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.thorough
def test_resumed_run_ends_with_the_weights_of_an_unbroken_one(optimizer, folders, examples, tmp_path, monkeypatch):
    recipe = replace(TINY, phases=(replace(TINY.phases[0], optimizer=optimizer),))
    data = (partial(PagePool, files_source(find_pairs(*folders))), lambda: examples[:1])
    unbroken, _ = run_recipe(recipe, *data, tmp_path / "unbroken")
    interrupt_after_first_round(monkeypatch)
    with pytest.raises(KeyboardInterrupt):
        run_recipe(recipe, *data, tmp_path / "broken")
    with pytest.raises(InputError, match="differs in seed"):
        run_recipe(replace(recipe, seed=1), *data, tmp_path / "broken")
    resumed, (checkpoints,) = run_recipe(recipe, *data, tmp_path / "broken")
    assert [step for step, _ in checkpoints.progress.scores] == [2, 4, 6]
    for ours, theirs in zip(resumed.get_weights(), unbroken.get_weights(), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_adversarial_phase_that_goes_on_from_weights_keeps_their_statistics(examples, tmp_path):
    trained = morphzoo.load("ddgan", pretrained=False, width=0.05, levels=2)
    trained.save_weights(start := tmp_path / "start.weights.h5")
    phase = Phase("second", 2, 32, 2, 0.01, adversarial=True, discriminator_width=0)
    recipe = replace(TINY, architecture="ddgan", arguments={"width": 0.05, "levels": 2}, phases=(phase,))
    network, _ = run_recipe(
        recipe, partial(PagePool, lambda _: iter(examples)), lambda: examples[:1], tmp_path, start=start
    )
    changed = {
        before.name
        for before, after in zip(trained.weights, network.weights, strict=True)
        if not np.array_equal(before, after)
    }
    assert "kernel" in changed
    assert not changed & {"moving_mean", "moving_variance"}


def test_phase_keeps_only_the_effects_that_it_names(examples, tmp_path, monkeypatch):
    seen = []

    def kept(patch, rng):
        seen.append("kept")

    def dropped(patch, rng):
        seen.append("dropped")

    def train(**choices):
        recipe = replace(TINY, phases=(replace(TINY.phases[0], steps=1, **choices),))
        run_recipe(recipe, partial(PagePool, lambda _: iter(examples)), lambda: examples[:1], tmp_path)

    monkeypatch.setitem(POLICIES, "damage", Augmentation(((dropped, 1), (kept, 0))))
    with pytest.raises(InputError, match=r"dropped, kept\. Received: 'kep'"):
        train(effects=["kep"])
    with pytest.raises(InputError, match=r"kept\. Received: 'dropped'"):
        train(effects=["kept"], chances={"dropped": 1})
    train(effects=["kept"], chances={"kept": 1})
    assert set(seen) == {"kept"}


@pytest.mark.parametrize("is_frozen", [False, True])
def test_phase_may_freeze_batch_normalisation(is_frozen, examples, tmp_path):
    recipe = replace(TINY, phases=(replace(TINY.phases[0], steps=1, frozen_norm=is_frozen),))
    network, _ = run_recipe(recipe, partial(PagePool, lambda _: iter(examples)), lambda: examples[:1], tmp_path)
    assert network.get_layer("encoder0_norm").moving_mean.numpy().any() != is_frozen
    assert (network.get_layer("head").bias.numpy() != -2).all()


def test_an_effect_that_is_one_of_several_keeps_its_chance():
    policy = Augmentation(((OneOf(((damage.stain, 1), (damage.fold, 3))), 0.8), (damage.blur, 0.5)))
    assert policy.only(["stain", "blur"]).effects == ((damage.stain, 0.2), (damage.blur, 0.5))
    assert policy.only(["blur"]).effects == ((damage.blur, 0.5),)


def test_holdout_keeps_the_sides_apart(folders):
    pairs = find_pairs(*folders)
    holdout = Holdout.of(pairs, 0.2, 0, False)
    assert len(holdout.validation_pairs) == 1
    assert sorted(holdout.training_pairs + holdout.validation_pairs, key=lambda pair: pair.name) == pairs
    lone = Holdout.of(pairs[:1], 0.25, 0, False)
    parts = [*lone.training(np.random.default_rng(0)), *lone.validation()]
    np.testing.assert_array_equal(np.concatenate([part.page for part in parts]), pairs[0].read().page)


def scores_of(result):
    return [float(line.split()[-1]) for line in result.stdout.splitlines() if "F-measure" in line]


@pytest.mark.thorough
def test_command_resumes_improves_and_its_result_works_everywhere(examples, cli, tmp_path, monkeypatch):
    # The user's truths are bolder than the model's idea of ink.
    bold = [(page, np.any([np.roll(ink, rows, 0) for rows in range(5)], axis=0)) for page, ink in examples]
    pages, truth = save_pairs(tmp_path, bold)
    model = tmp_path / "out" / "mine.keras"
    command = ("train", "morphpage", "--pages", pages, "--truth", truth, "-o", model, "--steps", 60, "--size", 64)
    interrupt_after_first_round(monkeypatch)
    cli(*command, status=1)
    assert not model.exists()
    result = cli(*command)
    before, after = scores_of(result)
    assert "resuming from step 10" in result.stderr
    assert after > before + 1
    assert list(model.parent.iterdir()) == [model]
    held_out = result.stdout.splitlines()[1].split()[-1]
    report = json.loads(cli("evaluate", pages, truth, "-m", model, "--json").stdout)
    assert report[str(model)]["pages"][held_out]["fm"] == pytest.approx(after, abs=0.01)
    cli("binarize", pages, "-o", tmp_path / "clean", "-m", model)
    assert "pixels agree" in cli("export", model, "-o", tmp_path / "mine.tflite").stdout


@pytest.mark.thorough
def test_best_weights_are_kept_when_training_only_harms(folders, page, cli, tmp_path):
    options = ("--steps", 2, "--size", 32, "--learning-rate", 0.2, "--freeze-encoder", "--adversarial")
    result = cli(
        "train", "morphpage", "--pages", folders[0], "--truth", folders[1], "-o", tmp_path / "m.keras", *options
    )
    assert "as none did better" in result.stdout
    np.testing.assert_allclose(
        morphzoo.ink_probability(page, tmp_path / "m.keras"),
        morphzoo.ink_probability(page, morphzoo.load("morphpage")),
        atol=1e-3,
    )


def test_from_scratch_with_the_papers_recipe(examples, cli, tmp_path):
    pages, truth = save_pairs(tmp_path, [(page[:48, :48], ink[:48, :48]) for page, ink in examples])
    options = ("--from-scratch", "--steps", 2, "--size", 48, "--batch-size", 1)
    cli("train", "morphnet-paper", "--pages", pages, "--truth", truth, "-o", tmp_path / "m.keras", *options)
    assert morphzoo.load(tmp_path / "m.keras").name == "morphnet"


@pytest.mark.parametrize(
    ("version", "stored", "policy"),
    [
        (1, {"augment": 1.0, "materials": True, "soaked_share": 0.4, "upright": False, "unmirrored": True}, "damage"),
        (2, {"augmentation": "any-stock", "recipe": "morphunet-lite", "synthetic_share": 0.03}, "documents"),
    ],
)
@pytest.mark.thorough
def test_run_of_a_retired_recipe_resumes_from_its_stored_settings(
    version, stored, policy, folders, cli, tmp_path, monkeypatch
):
    command = ("train", "morphunet-lite", "--pages", folders[0], "--truth", folders[1], "-o", tmp_path / "m.keras")
    command += ("--from-scratch", "--steps", 2, "--size", 32)
    assert "morphunet-lite is retired" in cli(*command, status=1).stderr
    then = replace(TINY, name="morphunet-lite", arguments={"widths": [8, 16, 32, 64, 96]})
    monkeypatch.setattr("morphzoo.training.finetuning.load_recipe", lambda _: then)
    interrupt_after_first_round(monkeypatch)
    cli(*command, status=1)
    (record,) = tmp_path.rglob("progress.json")
    progress = json.loads(record.read_text())
    del progress["migrated"], progress["settings"]["augmentation"], progress["settings"]["averaged_steps"]
    settings = (
        progress["settings"]
        | stored
        | {"model": "morphunet-lite-v1", "name": "retired", "steps": 3, "learning_rate": 0.001}
    )
    record.write_text(json.dumps(progress | {"format": version, "settings": settings}))
    record.parent.rename(record.parent.with_name("retired"))
    printed = cli(*command).stderr
    assert f"nearest augmentation policy of this release, '{policy}'" in printed
    assert "retired: resuming from step 1" in printed
    assert "step 3/3" in printed
    assert morphzoo.run_settings(morphzoo.load(tmp_path / "m.keras")).margin == 96


@pytest.mark.thorough
def test_fine_tuning_of_a_retired_preset_resumes_from_its_checkpoint(folders, cli, tmp_path, monkeypatch):
    command = ("train", "morphunet-lite", "--pages", folders[0], "--truth", folders[1], "-o", tmp_path / "m.keras")
    command += ("--steps", 2, "--size", 32)
    assert "morphunet-lite is retired" in cli(*command, status=1).stderr
    then = morphzoo.load("morphunet-lite", False)
    freeze_batch_norm(then)
    began = then.get_layer("encoder1").kernel.numpy() + 1
    then.get_layer("encoder1").kernel.assign(began)
    monkeypatch.setattr("morphzoo.training.finetuning.load", lambda *_, **__: then)
    interrupt_after_first_round(monkeypatch)
    cli(*command, status=1)
    assert "resuming from step 1" in cli(*command).stderr
    tuned = morphzoo.load(tmp_path / "m.keras")
    np.testing.assert_allclose(tuned.get_layer("encoder1").kernel, began, atol=0.01)
    assert morphzoo.run_settings(tuned).origin == "morphunet-lite (weights f34001d8)"


def test_run_ends_with_the_running_average_of_its_weights(folders, examples, tmp_path, monkeypatch):
    data, seen = (partial(PagePool, files_source(find_pairs(*folders))), lambda: examples[:1]), []

    def save_and_look(checkpoints, trainer, save=Checkpoints.save):
        save(checkpoints, trainer)
        seen.append(trainer.get_layer("head").kernel.numpy())

    monkeypatch.setattr(Checkpoints, "save", save_and_look)
    phase = Phase("only", 3, 32, 2, 0.01, averaged_steps=4, round_steps=1)
    network, _ = run_recipe(replace(TINY, phases=(phase,)), *data, tmp_path)
    expected = (seen[0] * 0.75 + seen[1] * 0.25) * 0.75 + seen[2] * 0.25
    assert np.abs(expected - seen[2]).max() > 1e-3
    np.testing.assert_allclose(network.get_layer("head").kernel, expected, atol=1e-6)


def test_bad_truth_stops_the_command_before_it_trains(examples, cli, tmp_path):
    pages, truth = save_pairs(tmp_path, examples)
    save(truth / "3.png", examples[3].ink)
    result = cli("train", "morphpage", "--pages", pages, "--truth", truth, "-o", tmp_path / "m.keras", status=1)
    assert "3.png: the truth looks white on black" in result.stderr
    assert "--white-ink" in result.stderr


@pytest.mark.thorough
def test_networks_and_the_gan_train_on_two_devices(folders):
    code = """
import sys
import numpy as np, tensorflow as tf, morphzoo
cpu = tf.config.list_physical_devices("CPU")[0]
tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * 2)
strategy = tf.distribute.MirroredStrategy(["CPU:0", "CPU:1"])
data = morphzoo.data.patches(*sys.argv[1:3], size=32, batch_size=4)
with strategy.scope():
    models = [morphzoo.load(name) for name in sys.argv[3:]]
    models.append(morphzoo.load("morphnet", False, kernel_size=2))  # each tap takes long to trace for two devices
    models.append(morphzoo.adversarial(morphzoo.load("ddgan", False, width=0.05), 32, width=0.02))
for model in models:
    before = [weight.numpy() for weight in model.trainable_weights]
    assert np.isfinite(model.fit(data, steps_per_epoch=2, verbose=0).history["loss"][0])
    for old, weight in zip(before, model.trainable_weights):
        first, second = (copy.numpy() for copy in strategy.experimental_local_results(weight.value))
        assert (first == second).all(), weight.path
    print((before[0] != model.trainable_weights[0].numpy()).any())
"""
    one_of_each = {zoo_weights.presets()[name].config["architecture"]: name for name in NETWORK_PRESETS}
    presets = [name for architecture, name in one_of_each.items() if architecture != "morphnet"]
    assert run_python(code, *folders, *presets).split() == ["True"] * (len(presets) + 2)


def test_rate_stays_level_and_then_falls_so_that_a_run_can_be_lengthened(tmp_path):
    phase = Phase("only", 1000, 32, 2, 0.5, cooling_steps=200)
    schedule = _schedule(phase, phase.learning_rate)
    assert [float(schedule(step)) for step in (50, 500, 800, 900, 1000)] == pytest.approx([0.5, 0.5, 0.5, 0.25, 0])
    for step, may_go_on in ((800, True), (801, False)):
        (tmp_path / "progress.json").write_text(json.dumps(asdict(Progress(asdict(phase), step))))
        with contextlib.nullcontext() if may_go_on else pytest.raises(InputError, match="differs in steps"):
            assert Checkpoints(tmp_path, asdict(replace(phase, steps=2000))).progress.step == step


def test_effects_that_format_3_named_are_all_known_after_migration():
    names = ["coloured_ink", "faint_ruling", "heading", "lines_among_writing", "papyrus", "scanner_border", "shadow"]
    settings = migrated({"augmentation": "documents", "effects": names, "chances": {"shadow": 0.3}})
    policy = POLICIES["documents"].only(settings["effects"]).with_chances(settings["chances"])
    assert len(policy.effects) == len(names)
