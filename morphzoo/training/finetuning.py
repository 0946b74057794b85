"""Trains on the user's pages and saves the best model: what `morphzoo train` does."""

import shutil
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import keras

from morphzoo import retired
from morphzoo.data.pool import PagePool
from morphzoo.errors import InputError
from morphzoo.layers.output import settings_of
from morphzoo.loading import AVERAGED_STEPS, compile_for_fine_tuning, freeze_batch_norm, load, note_origin
from morphzoo.pages.atomic import naming_write_faults, publish, scratch_beside
from morphzoo.training.checkpoints import Checkpoints, phases_to_resume
from morphzoo.training.holdout import Holdout
from morphzoo.training.loop import run_phase
from morphzoo.training.pretraining import run_recipe
from morphzoo.training.recipe import Phase, Recipe, load_recipe
from morphzoo.training.validation import mean_f_measure
from zoo_weights import sha256

_FINE_TUNING = Phase(
    "fine-tuning",
    steps=600,
    size=192,
    batch_size=4,
    learning_rate=5e-4,
    augmentation="documents",
    averaged_steps=AVERAGED_STEPS,
)
_ADVERSARIAL = replace(_FINE_TUNING, loss="focal", learning_rate=2e-5, adversarial=True, discriminator_width=0.25)
_ROUNDS = 6
_LONGEST_ROUND = 500


@dataclass(frozen=True)
class Options:
    """None leaves a value to the recipe."""

    from_scratch: bool = False
    steps: int | None = None
    size: int | None = None
    batch_size: int | None = None
    learning_rate: float | None = None
    freeze_encoder: bool = False
    adversarial: bool = False
    seed: int = 0

    def applied_to(self, phase: Phase) -> Phase:
        given: dict[str, Any] = {key: getattr(self, key) for key in ("size", "batch_size", "learning_rate")}
        round_steps = min(-(-phase.steps // _ROUNDS), _LONGEST_ROUND)
        return replace(phase, round_steps=round_steps, **{key: value for key, value in given.items() if value})


def train(name: str, holdout: Holdout, output: Path, options: Options) -> tuple[float, float]:
    """Gives the validation F-measure before and after. Until it ends, checkpoints lie beside `output`."""
    folder = output.with_name(f"{output.name}.checkpoints")
    identity = {"model": name, "pages": holdout.fingerprint(), "freeze_encoder": options.freeze_encoder}
    with naming_write_faults(output):
        run = _from_scratch if options.from_scratch else _fine_tune
        network, history = run(name, holdout, folder, identity, options)
        # Saved as `load` would give it, so that the file can be fine-tuned in turn.
        result = keras.models.clone_model(network)
        result.set_weights(network.get_weights())
        result.trainable = True
        freeze_batch_norm(result)
        compile_for_fine_tuning(result)
        result.optimizer.build(result.trainable_variables)
        with scratch_beside(output) as scratch:
            result.save(scratch / output.name)
            publish(scratch / output.name, output)
    shutil.rmtree(folder)
    return history[0].progress.scores[0][1], history[-1].progress.best[1]


def _fine_tune(
    name: str, holdout: Holdout, folder: Path, identity: dict[str, Any], options: Options
) -> tuple[keras.Model, list[Checkpoints]]:
    phase = _ADVERSARIAL if options.adversarial else _FINE_TUNING
    phase = options.applied_to(phase.with_steps(options.steps or phase.steps))
    begun = phases_to_resume(folder, (phase,))[0]
    phase = replace(phase, augmentation=begun.augmentation, averaged_steps=begun.averaged_steps)
    keras.utils.set_random_seed(options.seed)
    is_retired_run = name in retired.PRESETS and (folder / phase.name / "progress.json").exists()
    network = load(name, pretrained=not is_retired_run, freeze_encoder=options.freeze_encoder)
    if is_retired_run:  # its checkpoint holds the weights
        freeze_batch_norm(network)
        note_origin(network, f"{name} (weights {retired.PRESETS[name].weights_id})")
    if name.lower().endswith(".keras") and (settings := settings_of(network)):
        before = f", which began as {settings.origin}" if settings.origin else ""
        note_origin(network, f"{Path(name).name} (id {sha256(Path(name))[:8]}){before}")
    checkpoints = Checkpoints(folder / phase.name, {**asdict(phase), "seed": options.seed, **identity})

    def validate(trained: keras.Model) -> float:
        return mean_f_measure(trained, holdout.validation())

    open_pool = partial(PagePool, holdout.training)
    run_phase(network, phase, open_pool, validate, checkpoints, seed=options.seed, keep_best=True)
    return network, [checkpoints]


def _from_scratch(
    name: str, holdout: Holdout, folder: Path, identity: dict[str, Any], options: Options
) -> tuple[keras.Model, list[Checkpoints]]:
    if options.freeze_encoder or options.adversarial:
        raise InputError(
            "--from-scratch follows the model's recipe, so --freeze-encoder and --adversarial do not apply"
        )
    if (config := retired.config(name)) and any(folder.glob("*/progress.json")):
        recipe = Recipe(name, **config, phases=())  # its checkpoints hold the phases
    else:
        recipe = load_recipe(name)
        recipe = recipe.with_steps(options.steps) if options.steps else recipe
    phases = tuple(map(options.applied_to, phases_to_resume(folder, recipe.phases)))
    recipe, open_pool = replace(recipe, seed=options.seed, phases=phases), partial(PagePool, holdout.training)
    return run_recipe(recipe, open_pool, holdout.validation, folder, identity=identity, keep_best=True)
