"""The three networks of DD-GAN, by De, Chakraborty and Sarkar (2020)."""

from collections.abc import Sequence

import keras
from keras import KerasTensor

from morphzoo.errors import InputError
from morphzoo.layers.framing import Luminance
from morphzoo.models.parts import ink_model, normalized, page_input, scaled_width
from morphzoo.models.registry import register

LOCAL_PATCH = 32
_DROPOUT = 0.5
_LEAK = 0.2


@register
def ddgan(width: float = 1.0, levels: int = 5) -> keras.Model:
    """The generator: a U-Net like pix2pix's, on the grey page.

    `width` multiplies its 64, 128, 256 and then 512 filters. pix2pix itself has eight `levels`.
    """
    if levels < 2:
        raise InputError(f"`levels` must be at least 2. Received: {levels}")
    widths = [scaled_width(min(64 * 2**level, 512), width) for level in range(levels)]
    page, features = page_input(multiple=2**levels)
    features = Luminance(name="grey", dtype="float32")(features)
    skips = []
    for level, filters in enumerate(widths):
        name = f"encoder{level}"
        features = keras.layers.Conv2D(filters, 4, 2, "same", use_bias=False, name=name)(features)
        features = keras.layers.LeakyReLU(_LEAK, name=f"{name}_relu")(normalized(features, name))
        skips.append(features)
    for level in reversed(range(len(widths) - 1)):
        name = f"decoder{level}"
        features = keras.layers.Conv2DTranspose(widths[level], 4, 2, "same", use_bias=False, name=name)(features)
        features = keras.layers.ReLU(name=f"{name}_relu")(normalized(features, name))
        if level >= min(levels - 2, 4):  # of eight levels, the innermost three
            features = keras.layers.Dropout(_DROPOUT, name=f"{name}_dropout")(features)
        features = keras.layers.Concatenate(name=f"{name}_skip")([features, skips[level]])
    return ink_model(page, keras.layers.Conv2DTranspose(1, 4, 2, "same", name="head")(features), "ddgan")


def global_discriminator(size: int = 256, width: float = 1.0, stride: int = 2, padding: str = "valid") -> keras.Model:
    """Gives the logit that a whole map of ink is a truth. `width` multiplies the dense layers."""
    ink = features = keras.Input((size, size, 1))
    for index, filters in enumerate((8, 16)):
        features = _convolved(features, filters, 3, f"conv{index}", padding, stride)
    features = keras.layers.MaxPooling2D(2)(features)
    return keras.Model(ink, _judged(features, (500, 50), width), name="global_discriminator")


def local_discriminator(width: float = 1.0, padding: str = "valid") -> keras.Model:
    """Gives the logit that a 32x32 patch of ink is a truth. It never pools."""
    ink = features = keras.Input((LOCAL_PATCH, LOCAL_PATCH, 1))
    for index, (filters, size) in enumerate(((4, 3), (8, 3), (8, 3), (16, 5))):
        features = _convolved(features, filters, size, f"conv{index}", padding)
    return keras.Model(ink, _judged(features, (4000, 500, 50), width), name="local_discriminator")


def _convolved(
    features: KerasTensor, filters: int, size: int, name: str, padding: str, strides: int = 1
) -> KerasTensor:
    features = keras.layers.Conv2D(filters, size, strides, padding, use_bias=False, name=name)(features)
    return keras.layers.LeakyReLU(_LEAK)(normalized(features, name))


def _judged(features: KerasTensor, hidden: Sequence[int], width: float) -> KerasTensor:
    features = keras.layers.Flatten()(features)
    for units in hidden:
        features = keras.layers.Dense(scaled_width(units, width))(features)
        features = keras.layers.Dropout(_DROPOUT)(keras.layers.LeakyReLU(_LEAK)(features))
    return keras.layers.Dense(1, dtype="float32")(features)
