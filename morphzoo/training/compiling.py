"""Gives a network its precision, loss and optimizer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import keras

from morphzoo import losses
from morphzoo.layers.backend import require_backend
from morphzoo.training.adversarial import ADVERSARIAL_MOMENTUM, adversarial
from morphzoo.training.optimizers.full_matrix_adam import FullMatrixAdam
from morphzoo.training.optimizers.muon import ConvMuon, StandardizingMuon
from morphzoo.training.recipe import Phase
from morphzoo.training.sparse.chain import CompiledChain
from morphzoo.training.stroke_loss import InkKeepingDice, InkWeightedFocal, SceneDice, StrokeWeightedDice

LOSSES: dict[str, Callable[[], keras.losses.Loss]] = {
    "bce_dice": losses.CrossEntropyDice,
    "stroke_dice": StrokeWeightedDice,
    "scene_dice": SceneDice,
    "keeping_dice": InkKeepingDice,
    "focal": losses.FocalLoss,
    "ink_focal": InkWeightedFocal,
    "bce": keras.losses.BinaryCrossentropy,
    "mse": keras.losses.MeanSquaredError,
}
OPTIMIZERS = {
    "adam": keras.optimizers.Adam,
    "muon": ConvMuon,
    "standardizing_muon": StandardizingMuon,
    "full_matrix_adam": FullMatrixAdam,
}


@contextmanager
def precision_for(phase: Phase) -> Iterator[None]:
    """A network that is built in this context computes in bfloat16, if the phase asks for it and the CPU has it."""
    policy, flags = keras.config.dtype_policy(), Path("/proc/cpuinfo")
    if phase.bfloat16 and flags.exists() and "avx512_bf16" in flags.read_text():
        keras.config.set_dtype_policy("mixed_bfloat16")
    try:
        yield
    finally:
        keras.config.set_dtype_policy(policy)


def optimizer_for(phase: Phase) -> keras.optimizers.Optimizer:
    if phase.optimizer != "adam":
        require_backend(f"The optimizer {phase.optimizer}", "TensorFlow")
    optimizer = OPTIMIZERS[phase.optimizer](
        learning_rate=_schedule(phase, phase.learning_rate),
        beta_1=ADVERSARIAL_MOMENTUM if phase.adversarial else 0.9,
        weight_decay=phase.weight_decay,
        global_clipnorm=phase.clip_norm,
        use_ema=phase.averaged_steps > 1,
        ema_momentum=1 - 1 / max(phase.averaged_steps, 1),
    )
    optimizer.exclude_from_weight_decay(var_names=["bias", "gamma", "beta"])
    return optimizer


def compile_for_phase(network: keras.Model, phase: Phase) -> keras.Model:
    """The model to call `fit` on, with its optimizer built so that a checkpoint can fill it."""
    optimizer = optimizer_for(phase)
    if phase.adversarial:
        judged = phase.discriminator_width > 0
        trainer = adversarial(
            network,
            phase.size,
            use_global=judged,
            use_local=judged,
            width=phase.discriminator_width,
            local_share=phase.local_share,
        )
        trainer.compile(optimizer, LOSSES[phase.loss](), _judge_optimizer(phase), _judge_optimizer(phase))
        return trainer
    trainer = CompiledChain(network) if phase.taps else network
    trainer.compile(optimizer, LOSSES[phase.loss](), jit_compile=False if phase.taps else "auto")
    optimizer.build(trainer.trainable_variables)
    return trainer


def _judge_optimizer(phase: Phase) -> keras.optimizers.Optimizer | None:
    if phase.discriminator_rate is None:
        return None
    return keras.optimizers.Adam(_schedule(phase, phase.discriminator_rate), ADVERSARIAL_MOMENTUM)


@dataclass
class _Plateau(keras.optimizers.schedules.LearningRateSchedule):
    rate: float
    warm_up: int
    cooling: int
    steps: int

    def __call__(self, step: Any) -> Any:
        step = keras.ops.cast(step, "float32")
        share = keras.ops.minimum((step + 1) / (self.warm_up + 1), (self.steps - step) / self.cooling)
        return self.rate * keras.ops.clip(share, 0, 1)

    def get_config(self) -> dict[str, Any]:
        return asdict(self)


def _schedule(phase: Phase, rate: float) -> float | keras.optimizers.schedules.LearningRateSchedule:
    if not phase.decay:
        return rate
    warm_up = min(phase.steps // 20, 300)
    if phase.cooling_steps:
        return _Plateau(rate, warm_up, phase.cooling_steps, phase.steps)
    start = rate / (20 if warm_up else 1)
    return keras.optimizers.schedules.CosineDecay(
        start, phase.steps - warm_up, warmup_target=rate if warm_up else None, warmup_steps=warm_up
    )
