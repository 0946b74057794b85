"""Trains a recipe from scratch, as the presets were."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import keras

from morphzoo.data.pairs import Example
from morphzoo.data.pool import POOL_BYTES, Source
from morphzoo.loading import freeze_batch_norm
from morphzoo.models.registry import build
from morphzoo.training.chain import CompiledChain
from morphzoo.training.checkpoints import Checkpoints
from morphzoo.training.loop import run_phase
from morphzoo.training.recipe import Recipe
from morphzoo.training.validation import mean_f_measure


def run_recipe(
    recipe: Recipe,
    source: Source,
    validation: Callable[[], Iterable[Example]],
    folder: Path,
    *,
    identity: dict[str, Any] | None = None,
    keep_best: bool = False,
    pool_bytes: int = POOL_BYTES,
    start: tuple[int, Path] | None = None,
) -> tuple[keras.Model, list[Checkpoints]]:
    """The trained float32 network, and the checkpoints of each phase, which lie in `folder`.

    `identity` is whatever else, beside the recipe, must match for a run to be resumed.
    `start` is a number of phases that are done already, and the weights that they ended with.
    """
    keras.utils.set_random_seed(recipe.seed)
    result = build(recipe.architecture, **recipe.arguments)

    def validate(scored: keras.Model, trained: keras.Model) -> float:
        result.set_weights(trained.get_weights())
        return mean_f_measure(scored, validation())

    if start:
        result.load_weights(start[1])
    history = []
    for index, phase in list(enumerate(recipe.phases))[start[0] if start else 0 :]:
        network = _build(recipe, phase.bfloat16 and _cpu_has_bfloat16())
        network.set_weights(result.get_weights())
        if index and phase.adversarial:
            freeze_batch_norm(network)  # its batches are too small for the warm start's statistics
        history.append(Checkpoints(folder / phase.name, {**asdict(phase), "seed": recipe.seed, **(identity or {})}))
        run_phase(
            network,
            phase,
            source,
            partial(validate, CompiledChain(result) if phase.taps else result),
            history[-1],
            seed=recipe.seed + index,
            keep_best=keep_best,
            pool_bytes=pool_bytes,
        )
        result.set_weights(network.get_weights())
    return result, history


def _build(recipe: Recipe, bfloat16: bool) -> keras.Model:
    policy = keras.config.dtype_policy()
    if bfloat16:
        keras.config.set_dtype_policy("mixed_bfloat16")
    try:
        return build(recipe.architecture, **recipe.arguments)
    finally:
        keras.config.set_dtype_policy(policy)


def _cpu_has_bfloat16() -> bool:
    flags = Path("/proc/cpuinfo")
    return flags.exists() and "avx512_bf16" in flags.read_text()
