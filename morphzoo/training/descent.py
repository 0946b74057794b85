"""Lets a model with several optimizers write its training step once, for TensorFlow and for JAX.

JAX differentiates only functions without side effects. In Keras's `StatelessScope`, variables are read from a table
and assigned to it, which makes such a function of ordinary code.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import keras

from morphzoo.layers.backend import Tensor, on_tensorflow

BACKENDS = ("TensorFlow", "JAX")
Result = TypeVar("Result")


def descend(
    objective: Callable[[], tuple[Tensor, Result]],
    variables: Sequence[keras.Variable],
    optimizer: keras.optimizers.Optimizer,
    state: Sequence[keras.Variable],
) -> Result:
    """Takes one step down the loss that `objective` returns first, and gives what it returns second.

    `state` holds every variable that `objective` reads or assigns. It may call `descend` itself, for other `variables`.
    """
    if on_tensorflow():
        import tensorflow as tf

        with tf.GradientTape() as tape:
            loss, result = objective()
        gradients = tape.gradient(loss, variables, output_gradients=optimizer.scale_loss(tf.ones_like(loss)))
    else:
        import jax

        learning = {id(each) for each in variables}
        others = [each for each in state if id(each) not in learning]

        def scaled(values: list[Tensor]) -> tuple[Tensor, Any]:
            both = [values, [each.value for each in others]]
            (loss, result), (_, assigned) = run_on_values(objective, [variables, others], both)
            return optimizer.scale_loss(loss), (result, assigned)

        gradients, (result, assigned) = jax.grad(scaled, has_aux=True)([each.value for each in variables])
        for variable, value in zip(others, assigned, strict=True):
            variable.assign(value)
    if variables:
        optimizer.apply(gradients, variables)
    return result


def run_on_values(
    action: Callable[[], Result], groups: Sequence[Sequence[keras.Variable]], values: Sequence[Sequence[Tensor]]
) -> tuple[Result, tuple[list[Tensor], ...]]:
    """The result of `action` when the groups of variables hold `values`, and the values that it leaves them with."""
    table = [pair for group in zip(groups, values, strict=True) for pair in zip(*group, strict=True)]
    with keras.StatelessScope(table, collect_losses=True) as scope:
        result = action()
    return result, tuple([scope.get_current_value(each) for each in group] for group in groups)
