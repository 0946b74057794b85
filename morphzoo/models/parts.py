"""Pieces that the networks share. Layers whose name starts with `encoder` make up the encoder."""

from collections.abc import Sequence

import keras
from keras import KerasTensor

from morphzoo.layers.framing import CropLike, DepthToSpace, PadToMultiple
from morphzoo.layers.normalization import FusedBatchNormalization
from morphzoo.layers.output import InkProbability
from morphzoo.models.conventions import Functional


def page_input(multiple: int = 1) -> tuple[KerasTensor, KerasTensor]:
    """The RGB input in 0..255, and the same scaled to -1..1 and padded to a multiple."""
    page = keras.Input((None, None, 3), name="page", dtype="float32")
    scaled = keras.layers.Rescaling(1 / 128, offset=-1, name="scale", dtype="float32")(page)
    if multiple > 1:
        scaled = PadToMultiple(multiple, name="pad", dtype="float32")(scaled)
    return page, scaled


def ink_model(page: KerasTensor, logits: KerasTensor, name: str) -> keras.Model:
    """Closes a network: cuts the padding off and turns logits into the probability of ink."""
    logits = CropLike(name="crop", dtype="float32")([logits, page])
    return Functional(page, InkProbability(name="ink", dtype="float32")(logits), name=name)


def normalized(features: KerasTensor, name: str) -> KerasTensor:
    return FusedBatchNormalization(momentum=0.98, name=f"{name}_norm")(features)


def conv_block(features: KerasTensor, filters: int, name: str, size: int = 3, strides: int = 1) -> KerasTensor:
    """Convolution, batch normalisation, ReLU."""
    features = keras.layers.Conv2D(filters, size, strides, "same", use_bias=False, name=name)(features)
    return keras.layers.ReLU(name=f"{name}_relu")(normalized(features, name))


def unet_encoder(scaled: KerasTensor, widths: Sequence[int]) -> tuple[KerasTensor, list[KerasTensor]]:
    """The coarsest features, and those of each finer level.

    No layer works at full resolution, where a CPU waits on memory: the stem has more channels than the pixels that it
    replaces.
    """
    features, skips = conv_block(scaled, widths[0], "encoder0", size=4, strides=2), []
    for level, filters in enumerate(widths[1:], start=1):
        skips.append(features)
        features = conv_block(features, filters, f"encoder{level}_down", strides=2)
        features = conv_block(features, filters, f"encoder{level}")
    return features, skips


def unet_features(features: KerasTensor, skips: list[KerasTensor]) -> KerasTensor:
    """The decoder's features at half resolution. Skips are added, not stacked."""
    for level, skip in reversed(list(enumerate(skips))):
        name, filters = f"decoder{level}", skip.shape[-1]
        features = keras.layers.Conv2D(4 * filters, 1, name=f"{name}_expand")(features)
        features = DepthToSpace(name=f"{name}_up")(features)
        features = keras.layers.Add(name=f"{name}_skip")([features, skip])
        features = conv_block(features, filters, name)
    return features


def unet_decoder(features: KerasTensor, skips: list[KerasTensor]) -> KerasTensor:
    """The logits of ink. The head predicts four pixels at once."""
    features = unet_features(features, skips)
    prior = keras.initializers.Constant(-2.0)  # about a tenth of a page is ink
    features = keras.layers.Conv2D(4, 3, padding="same", bias_initializer=prior, name="head")(features)
    return DepthToSpace(name="head_up")(features)


def scaled_width(filters: int, width: float) -> int:
    return max(1, round(filters * width))
