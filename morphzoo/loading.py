"""Loads a network, ready to fine-tune."""

import inspect
import os
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import keras

import zoo_weights
from morphzoo import retired
from morphzoo.catalog import DEFAULT_MODEL, list_models, model_file, preset_settings
from morphzoo.errors import InputError, one_line, unknown_choice
from morphzoo.layers.output import InkProbability
from morphzoo.losses import CrossEntropyDice
from morphzoo.metrics.streaming import FMeasure
from morphzoo.models.conventions import Functional
from morphzoo.models.registry import architectures, build
from morphzoo.runners.forking import check_not_forked

AVERAGED_STEPS = 50

_FINE_TUNING_RATE = 2e-4
_FROM_SCRATCH_RATE = 1e-3


def load(
    name: str | os.PathLike[str] = DEFAULT_MODEL,
    pretrained: bool = True,
    *,
    freeze_encoder: bool = False,
    **arguments: Any,
) -> keras.Model:
    """A `keras.Model` from RGB in 0..255 to the probability of ink, compiled for `fit`.

    Its targets are 1 for ink and 0 for paper. `fit` and `predict` warn of data that looks otherwise.

    Args:
        name: A preset, or the path of a `.keras` file.
        pretrained: With False, the preset's network with fresh weights.
        freeze_encoder: Leave the encoder's weights alone in `fit`.
        **arguments: With `pretrained=False`, these replace the preset's arguments to the architecture,
            as in `load("ddgan", pretrained=False, width=1.0)`. Such a network has no run settings.

    Returns:
        A functional model that carries the preset's run settings. A pretrained one has its batch normalisation frozen,
        as small batches would spoil its statistics.

    Raises:
        InputError: If the name or a keyword is unknown, or the file is no Keras model.

    Example:
        >>> model = morphzoo.load("morphpage-lite")
        >>> tuple(model(np.zeros((1, 40, 60, 3))).shape)
        (1, 40, 60, 1)
    """
    check_not_forked()
    name = os.fspath(name)
    presets = {key: preset for key, preset in zoo_weights.presets().items() if "architecture" in preset.config}
    if name in list_models() and name not in presets:
        raise InputError(f"{name} is not a network, so only binarize() takes it. Networks: {', '.join(presets)}")
    if pretrained:
        retired.refuse(name)
    config = presets[name].config if name in presets else retired.config(name)
    _check_arguments(config["architecture"] if config else name, arguments, pretrained)
    if config:
        model = build(config["architecture"], **{**config["arguments"], **arguments})
        if not arguments:
            adopt_preset(model, name)
        if pretrained:
            model.load_weights(presets[name].file(zoo_weights.WEIGHTS))
            freeze_batch_norm(model)
            note_origin(model, f"{name} (weights {presets[name].weights_id})")
    elif name in architectures():
        if pretrained:
            raise InputError(f"{name} has no pretrained weights; pass pretrained=False. Presets: {', '.join(presets)}")
        model = build(name, **arguments)
    else:
        model = _load_file(model_file(name, (".keras",), list(presets)), pretrained)
        if model.compiled and not freeze_encoder:
            return model
    if freeze_encoder:
        _freeze_encoder(model)
    compile_for_fine_tuning(model, _FINE_TUNING_RATE if pretrained else _FROM_SCRATCH_RATE, averages=pretrained)
    return model


def _check_arguments(architecture: str, arguments: dict[str, Any], pretrained: bool) -> None:
    builder = architectures().get(architecture)
    valid = ["pretrained", "freeze_encoder", *(inspect.signature(builder).parameters if builder else ())]
    for keyword in arguments:
        if keyword not in valid:
            raise unknown_choice("keyword", valid, keyword)
    if arguments and pretrained:
        raise InputError(
            f"Pretrained weights fix the architecture; pass pretrained=False to set {', '.join(arguments)}"
        )


def adopt_preset(network: keras.Model, name: str) -> None:
    """Gives a freshly built network the name and the run settings of a preset."""
    network.name, network.layers[-1].settings = name.replace("-", "_"), preset_settings(name)


def note_origin(network: keras.Model, origin: str | None) -> None:
    last = network.layers[-1]
    if isinstance(last, InkProbability) and last.settings:
        last.settings = replace(last.settings, origin=origin)


def compile_for_fine_tuning(
    model: keras.Model, learning_rate: float = _FINE_TUNING_RATE, averages: bool = True
) -> None:
    """`fit` then ends with a running average of the weights, so that the last few batches do not decide."""
    optimizer = keras.optimizers.Adam(learning_rate, use_ema=averages, ema_momentum=1 - 1 / AVERAGED_STEPS)
    model.compile(optimizer, CrossEntropyDice(), weighted_metrics=[FMeasure()])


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
    if not zipfile.is_zipfile(path):  # of which Keras would say that it is not found
        raise InputError(f"{path}: not a Keras model, or one that is cut off: it is no whole ZIP archive")
    try:
        with warnings.catch_warnings():
            # An optimizer that never took a step has only its count and its rate, so nothing is lost.
            warnings.filterwarnings("ignore", "Skipping variable loading.* the saved optimizer has 2 variables")
            # A file of an earlier release names Keras's own class, which would not look at its batches.
            model = keras.saving.load_model(path, {"Functional": Functional})
    except Exception as error:  # Keras meets a bad file with many types of error
        raise InputError(f"{path}: not a Keras model that can be loaded ({one_line(error)})") from error
    model = getattr(model, "generator", model)
    if not pretrained:
        note_origin(model := keras.models.clone_model(model), None)
    return model
