"""The one training loop, for pretraining and for fine-tuning alike."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import keras
import numpy as np
from tqdm import tqdm

from morphzoo.data.augment.policies import POLICIES
from morphzoo.data.augment.policy import Augmentation
from morphzoo.data.pipeline import patch_batches
from morphzoo.data.pool import OpenPool, Pool
from morphzoo.errors import MorphzooError
from morphzoo.layers.backend import part_from_averages
from morphzoo.training.checkpoints import Checkpoints
from morphzoo.training.compiling import compile_for_phase
from morphzoo.training.recipe import Phase
from morphzoo.training.sparse.chain import has_numba
from morphzoo.training.sparse.pruning import Pruning


def run_phase(
    network: keras.Model,
    phase: Phase,
    open_pool: OpenPool,
    validate: Callable[[keras.Model], float],
    checkpoints: Checkpoints,
    *,
    seed: int,
    keep_best: bool,
) -> None:
    """Trains `network` in place, going on from `checkpoints` if they hold a step.

    With `keep_best` it ends with the weights that validated best, which may be those it began with.
    """
    progress = checkpoints.progress
    trainer = compile_for_phase(network, phase)
    if progress.scores:
        print(f"{phase.name}: resuming from step {progress.step}", file=sys.stderr)
        trainer.load_weights(checkpoints.weights(progress.step))
    elif keep_best:
        progress.scores.append((0, validate(network)))
        checkpoints.save(trainer)
    if progress.step < phase.steps:
        pool = open_pool(seed, progress.step)
        policy = POLICIES[phase.augmentation]
        policy = policy if phase.effects is None else policy.only(phase.effects)
        policy = policy.with_chances(phase.chances or {})
        batches = patch_batches(
            pool,
            phase.size,
            phase.batch_size,
            policy,
            seed=seed,
            stride=phase.stride,
            start=progress.step,
            larger_sizes=phase.larger_sizes,
        )
        remaining = phase.steps - progress.step
        with tqdm(desc=phase.name, total=phase.steps, initial=progress.step, unit="step", disable=None) as bar:
            callbacks = [_Rounds(phase, lambda: validate(network), checkpoints, bar)]
            if phase.taps:
                if not has_numba():
                    bar.write(f"{phase.name}: this would be many times faster with the extra 'numba'", sys.stderr)
                steps = range(progress.step, phase.steps)
                callbacks.append(Pruning(network, phase.taps, partial(_sample, pool, policy), seed, steps))
            trainer.fit(batches, steps_per_epoch=remaining, callbacks=callbacks, shuffle=False, verbose=0)
    if keep_best:
        trainer.load_weights(checkpoints.weights(progress.best[0]))
    _take_average(trainer)


def _take_average(trainer: keras.Model) -> None:
    """Gives the network the running average of its weights, if its optimizer keeps one."""
    if int(trainer.optimizer.iterations):
        trainer.optimizer.finalize_variable_values(getattr(trainer, "generator", trainer).trainable_variables)
        part_from_averages(trainer)


def _sample(pool: Pool, policy: Augmentation, rng: np.random.Generator) -> np.ndarray:
    """Many small patches, so that every kind of page has its say in what is pruned."""
    return np.array([policy.cut(pool.draw, 48, rng).rgb for _ in range(96)], np.float32)


class _Rounds(keras.callbacks.Callback):
    """Moves the bar, and validates and saves at the end of each round."""

    def __init__(self, phase: Phase, validate: Callable[[], float], checkpoints: Checkpoints, bar: tqdm) -> None:
        super().__init__()
        self._phase = phase
        self._validate = validate
        self._checkpoints = checkpoints
        self._bar = bar
        self._round_began = time.monotonic()

    def on_train_batch_end(self, batch: int, logs: Any = None) -> None:
        progress = self._checkpoints.progress
        progress.step += 1
        self._bar.update()
        if progress.step % self._phase.round_steps and progress.step < self._phase.steps:
            return
        if not keras.ops.isfinite(logs["loss"]):
            raise MorphzooError(f"Training diverged before step {progress.step}; try a lower learning rate")
        latest = self.model.get_weights()
        _take_average(self.model)
        score = self._validate()
        self.model.set_weights(latest)
        progress.scores.append((progress.step, score))
        progress.seconds += time.monotonic() - self._round_began
        self._checkpoints.save(self.model)
        losses = ", ".join(f"{name} {float(value):.4f}" for name, value in logs.items() if name.endswith("loss"))
        self._bar.write(f"step {progress.step}/{self._phase.steps}: {losses}, validation FM {score:.2f}", sys.stderr)
        self.model.reset_metrics()
        self._round_began = time.monotonic()
