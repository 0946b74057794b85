"""Pieces that the networks share. Layers whose name starts with `encoder` make up the encoder."""

import keras
from keras import KerasTensor

from morphzoo.layers.framing import CropLike, PadToMultiple
from morphzoo.layers.normalization import FusedBatchNormalization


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
    return keras.Model(page, keras.layers.Activation("sigmoid", name="ink", dtype="float32")(logits), name=name)


def normalized(features: KerasTensor, name: str) -> KerasTensor:
    return FusedBatchNormalization(momentum=0.98, name=f"{name}_norm")(features)


def conv_block(features: KerasTensor, filters: int, name: str, size: int = 3, strides: int = 1) -> KerasTensor:
    """Convolution, batch normalisation, ReLU."""
    features = keras.layers.Conv2D(filters, size, strides, "same", use_bias=False, name=name)(features)
    return keras.layers.ReLU(name=f"{name}_relu")(normalized(features, name))


def scaled_width(filters: int, width: float) -> int:
    return max(1, round(filters * width))
