"""Loads a network, ready to fine-tune."""

import os
from pathlib import Path
from typing import Any

import keras

import zoo_weights
from morphzoo.catalog import DEFAULT_MODEL, list_models, model_file
from morphzoo.conventions import watch
from morphzoo.errors import InputError, one_line
from morphzoo.inference.runners import check_not_forked
from morphzoo.losses import CrossEntropyDice
from morphzoo.metrics.streaming import FMeasure
from morphzoo.models.registry import architectures, build

_FINE_TUNING_RATE = 2e-4
_FROM_SCRATCH_RATE = 1e-3


def load(
    name: str | os.PathLike[str] = DEFAULT_MODEL,
    pretrained: bool = True,
    *,
    freeze_encoder: bool = False,
    **arguments: Any,
) -> keras.Model:
    """A plain `keras.Model` from RGB in 0..255 to the probability of ink, compiled for `fit`.

    A pretrained model comes with its batch normalisation frozen, as small batches would spoil its statistics.
    Its targets are 1 for ink and 0 for paper. `fit` and `predict` warn of data that looks otherwise.

    Args:
        name: A preset, or the path of a `.keras` file.
        pretrained: With False, the preset's network with fresh weights.
        freeze_encoder: Leave the encoder's weights alone in `fit`.
        **arguments: With `pretrained=False`, these replace the preset's arguments to the architecture,
            as in `load("ddgan", pretrained=False, width=1.0)`.
    """
    check_not_forked()
    name = os.fspath(name)
    presets = {key: preset for key, preset in zoo_weights.presets().items() if "architecture" in preset.config}
    if arguments and pretrained:
        raise InputError(
            f"Pretrained weights fix the architecture; pass pretrained=False to set {', '.join(arguments)}"
        )
    if name in presets:
        config = presets[name].config
        model = build(config["architecture"], **{**config["arguments"], **arguments})
        if pretrained:
            model.load_weights(presets[name].file(zoo_weights.WEIGHTS))
            freeze_batch_norm(model)
    elif name in list_models():
        raise InputError(f"{name} is not a network, so only binarize() takes it. Networks: {', '.join(presets)}")
    elif name in architectures():
        if pretrained:
            raise InputError(f"{name} has no pretrained weights; pass pretrained=False. Presets: {', '.join(presets)}")
        model = build(name, **arguments)
    else:
        model = _load_file(model_file(name, (".keras",), list(presets)), pretrained)
        if model.compiled and not freeze_encoder:
            watch(model)
            return model
    if freeze_encoder:
        _freeze_encoder(model)
    compile_for_fine_tuning(model, _FINE_TUNING_RATE if pretrained else _FROM_SCRATCH_RATE)
    watch(model)
    return model


def compile_for_fine_tuning(model: keras.Model, learning_rate: float = _FINE_TUNING_RATE) -> None:
    model.compile(keras.optimizers.Adam(learning_rate), CrossEntropyDice(), metrics=[FMeasure()])


def freeze_batch_norm(model: keras.Model) -> None:
    for layer in model.layers:
        if isinstance(layer, keras.layers.BatchNormalization):
            layer.trainable = False


def _freeze_encoder(model: keras.Model) -> None:
    encoder = [layer for layer in model.layers if layer.name.startswith("encoder")]
    if not encoder:
        raise InputError(f"{model.name} has no encoder to freeze: no layer's name starts with 'encoder'")
    for layer in encoder:
        layer.trainable = False


def _load_file(path: Path, pretrained: bool) -> keras.Model:
    try:
        model = keras.saving.load_model(path)
    except Exception as error:  # Keras meets a bad file with many types of error
        raise InputError(f"{path}: not a Keras model that can be loaded ({one_line(error)})") from error
    model = getattr(model, "generator", model)
    return model if pretrained else keras.models.clone_model(model)
