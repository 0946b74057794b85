"""The last layer of a network, which carries the network's run settings."""

from dataclasses import asdict
from typing import Any

import keras

from morphzoo.settings import RunSettings, from_dict


@keras.saving.register_keras_serializable(package="morphzoo")
class InkProbability(keras.layers.Activation):
    """A sigmoid that turns logits into the probability of ink, and tells `binarize` how to run its network.

    A layer's config is the one thing that survives `save`, `clone_model` and renaming alike.

    Args:
        settings: A `morphzoo.RunSettings`. With None, the network runs with that class's defaults.

    Example:
        >>> layers = [keras.Input((None, None, 3)), keras.layers.Conv2D(1, 3, padding="same")]
        >>> model = keras.Sequential([*layers, morphzoo.layers.InkProbability(morphzoo.RunSettings(margin=1))])
        >>> morphzoo.run_settings(model).margin
        1
    """

    def __init__(self, settings: RunSettings | dict[str, Any] | None = None, **kwargs: Any) -> None:
        super().__init__(**{**kwargs, "activation": "sigmoid"})
        self.settings = from_dict(settings) if isinstance(settings, dict) else settings

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "settings": self.settings and asdict(self.settings)}


def settings_of(model: keras.Layer) -> RunSettings | None:
    """Those of its last layer, which may be a model in turn."""
    while getattr(model, "layers", None):
        model = model.layers[-1]
    return model.settings if isinstance(model, InkProbability) else None
