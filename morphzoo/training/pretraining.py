"""Trains a recipe from scratch, as the presets were."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import keras

import zoo_weights
from morphzoo import retired
from morphzoo.data.pairs import Example
from morphzoo.data.pool import OpenPool
from morphzoo.loading import adopt_preset, freeze_batch_norm
from morphzoo.models.registry import build
from morphzoo.training.checkpoints import Checkpoints
from morphzoo.training.compiling import precision_for
from morphzoo.training.loop import run_phase
from morphzoo.training.recipe import Recipe
from morphzoo.training.sparse.chain import CompiledChain
from morphzoo.training.validation import mean_f_measure


def run_recipe(
    recipe: Recipe,
    open_pool: OpenPool,
    validation: Callable[[], Iterable[Example]],
    folder: Path,
    *,
    identity: dict[str, Any] | None = None,
    keep_best: bool = False,
    start: Path | None = None,
) -> tuple[keras.Model, list[Checkpoints]]:
    """The trained float32 network, and the checkpoints of each phase, which lie in `folder`.

    `identity` is whatever else, beside the recipe, must match for a run to be resumed.
    `start` is a file of weights to begin with, in place of fresh ones.
    """
    keras.utils.set_random_seed(recipe.seed)
    result = build(recipe.architecture, **recipe.arguments)
    if recipe.name in (*zoo_weights.presets(), *retired.PRESETS):
        adopt_preset(result, recipe.name)

    def validate(scored: keras.Model, trained: keras.Model) -> float:
        result.set_weights(trained.get_weights())
        return mean_f_measure(scored, validation())

    if start:
        result.load_weights(start)
    history = []
    for index, phase in enumerate(recipe.phases):
        with precision_for(phase):
            network = build(recipe.architecture, **recipe.arguments)
        network.set_weights(result.get_weights())
        # An adversarial phase's batches are too small for the warm start's statistics.
        if phase.frozen_norm or (phase.adversarial and (index or start)):
            freeze_batch_norm(network)
        history.append(Checkpoints(folder / phase.name, {**asdict(phase), "seed": recipe.seed, **(identity or {})}))
        run_phase(
            network,
            phase,
            open_pool,
            partial(validate, CompiledChain(result) if phase.taps else result),
            history[-1],
            seed=recipe.seed + index,
            keep_best=keep_best,
        )
        result.set_weights(network.get_weights())
    return result, history
